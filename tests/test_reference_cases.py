"""The reference cases of every finished area, with values from R, JAGS, published tables or brute force."""

import runpy

import pytest

from tests.builders import SHARED, needs_shared

GROUPS = ("core", "refusals", "geography", "spue", "demography", "imperfect-detection", "hierarchical", "bycatch")
CASES = [case for group in GROUPS for case in sorted((SHARED / "cases" / group).glob("*.toml"))]


@needs_shared
@pytest.mark.parametrize("case", CASES or [None], ids=lambda case: case and f"{case.parent.name}/{case.stem}")
def test_reference_case_agrees(case):
    assert runpy.run_path(str(SHARED / "conformance"))["faults"](case) == []
