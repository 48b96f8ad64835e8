"""The doubts that a surface's residuals raise. The survey is simulated."""

import numpy as np
import pytest

from tests.surface.bay import surface_of, tables


@pytest.mark.parametrize(("run", "warned"), [(5, True), (1, False)])
def test_only_residuals_that_are_alike_make_intervals_too_narrow(run, warned):
    segments, sightings, grid = tables()
    busy = segments["segment"][np.arange(100) // run % 2 == 0]
    found = surface_of(segments, sightings.assign(segment=np.resize(busy, len(sightings))), grid)
    assert abs(found.autocorrelation["correlation"].iloc[0]) > 0.5
    assert ("surface-autocorrelation" in [doubt.code for doubt in found.warnings]) == warned
