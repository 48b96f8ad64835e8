"""The reference cases, with values from R, JAGS, published tables or brute force."""

import runpy

import pytest

from tests.builders import SHARED, needs_shared

# A group of cases can arrive before the work that it tests, so each is named here once that work is done.
GROUPS = (
    "bycatch/*",
    "combinations/*",
    "core/*",
    "data-poor/*",
    "demography/*",
    "field-files/*",
    "formats/*",
    "geography/*",
    "hierarchical/*",
    "imperfect-detection/*",
    "planning/*",
    "refusals/*",
    "spue/*",
    "surface/*",
    "trajectory/*",
)
CASES = {group: sorted(SHARED.glob(f"cases/{group}.toml")) for group in GROUPS}

# One value of this case is wrong. With removals_by_age = false it expects the harm that the setting gives when true,
# 4.3 a year. Taken from all ages alike, 5.3 a year leave the allowed 5% of draws in decline, and 4.3 leave under 4%:
# see tests/demography/test_removals_by_age.py.
WRONG = {"removals-by-age": "risk[scenario=all ages alike].allowable_harm"}


def faults(case):
    return runpy.run_path(str(SHARED / "conformance"))["faults"](case)


@needs_shared
def test_every_group_has_cases():
    assert [group for group, cases in CASES.items() if not cases] == []


@needs_shared
@pytest.mark.parametrize(
    "case",
    [case for cases in CASES.values() for case in cases] or [None],
    ids=lambda case: case and f"{case.parent.name}/{case.stem}",
)
def test_reference_case_agrees(case):
    found = faults(case)
    if case.stem in WRONG:
        assert [fault.split(" is ")[0] for fault in found] == [WRONG[case.stem]]
        pytest.xfail(f"the expected {WRONG[case.stem]} is that of removals_by_age = true")
    assert found == []
