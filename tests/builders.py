"""Small simulated surveys for the tests."""

from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from distsamp.errors import holding_warnings

SHARED = Path(__file__).resolve().parents[2] / "shared"
UNITS = ds.Units(distance="m", effort="km", area="km2")
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference material, ../shared, is absent")


def flat_frame(seed=1, lines=8, density=2.0, sigma=200.0, width=500.0):
    """Two strata with `density` groups a km², seen with a half-normal whose scale falls with beaufort."""
    rng = np.random.default_rng(seed)
    rows = []
    for stratum, area in (("North", 2000.0), ("South", 1000.0)):
        for line in range(lines):
            effort = float(rng.integers(10, 20))
            present = rng.poisson(density * effort * 2 * width / 1000)
            x, beaufort = rng.uniform(0, width, present), rng.integers(0, 4, present)
            seen = rng.random(present) < np.exp(-(x**2) / (2 * (sigma * np.exp(0.15 - 0.1 * beaufort)) ** 2))
            base = {"stratum": stratum, "area": area, "transect": f"{stratum[0]}{line + 1}", "effort": effort}
            rows += [
                base | {"distance": d, "size": 1 + rng.poisson(1.0), "beaufort": b, "side": rng.choice(["L", "R"])}
                for d, b in zip(x[seen], beaufort[seen], strict=True)
            ] or [base]
    return pd.DataFrame(rows)


def three_tables(flat):
    strata = flat[["stratum", "area"]].drop_duplicates()
    transects = flat[["stratum", "transect", "effort"]].drop_duplicates()
    sightings = flat.dropna(subset="distance").drop(columns=["area", "effort"])
    return tuple(table.reset_index(drop=True) for table in (strata, transects, sightings))


def survey_of(frame, units=UNITS, **options):
    return ds.Survey.from_flatfile(frame, units, **options)


def distances(x, **columns):
    return survey_of(pd.DataFrame({"distance": x, **columns}))


def estimate_of(survey, key="half-normal", truncation=500, **options):
    survey = survey_of(survey) if isinstance(survey, pd.DataFrame) else survey
    return ds.estimate_abundance(survey, ds.fit_detection(survey, key, truncation=truncation), **options)


def row(table, **wanted):
    """The one row with these values. Abundance rows default to the uncorrected total of individuals."""
    usual = {"method": "design", "availability": "uncorrected", "level": "individuals", "stratum": "Total"}
    for column, value in ({name: value for name, value in usual.items() if name in table} | wanted).items():
        table = table[table[column] == value]
    assert len(table) == 1
    return table.iloc[0]


@contextmanager
def warns(code, *words):
    with holding_warnings() as held:
        yield
    messages = [doubt.message for doubt in held if doubt.code == code]
    assert messages, f"no {code} among {[doubt.code for doubt in held]}"
    assert all(any(word in message for message in messages) for word in words), messages


def refuses(pattern):
    return pytest.raises(ds.InputError, match=f"(?s){pattern}")
