"""The reference cases, with values from R, JAGS, published tables or brute force."""

import runpy

import pytest

from tests.builders import SHARED, needs_shared

CASES = sorted(SHARED.glob("cases/*/*.toml"))


@needs_shared
@pytest.mark.parametrize("case", CASES or [None], ids=lambda case: case and f"{case.parent.name}/{case.stem}")
def test_reference_case_agrees(case):
    assert runpy.run_path(str(SHARED / "conformance"))["faults"](case) == []
