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
    "refusals/*",
    "spue/*",
    "surface/*",
)
CASES = {group: sorted(SHARED.glob(f"cases/{group}.toml")) for group in GROUPS}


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
    assert runpy.run_path(str(SHARED / "conformance"))["faults"](case) == []
