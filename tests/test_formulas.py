import numpy as np
import pandas as pd
import pytest

from distsamp.formulas import Design, parse_formula
from tests.builders import refuses, warns

RNG = np.random.default_rng(4)
FRAME = pd.DataFrame(
    {
        "Alt.gps": RNG.uniform(900, 1300, 40),
        "sea state": RNG.integers(1, 4, 40) * 1.0,
        "side": RNG.choice(["L", "R"], 40),
        "exp": RNG.uniform(1, 2, 40),
    }
)


def design(text, frame=FRAME):
    return Design(parse_formula(text), frame)


@pytest.mark.parametrize(
    "text",
    [
        "I(side)",
        "__import__('os')",
        "{side}",
        "side.upper()",
        "np.log(exp)",
        "y ~ side",
        "side - 1",
        "C(side, contr.sum)",
        "log(exp + 1)",
        "poly(exp, 99)",
        "side +",
        "(" * 500,
    ],
)
def test_anything_beyond_the_allow_list_is_refused(text):
    with refuses("formula"):
        parse_formula(text)


def test_code_in_backticks_is_only_a_column_name():
    with refuses("no such column"):
        design("`__import__('os').getcwd()`")


def test_terms_keep_the_users_names():
    names = design("~ Alt.gps + factor(`sea state`) + side:log(exp)").names
    assert names[:4] == ["Intercept", "Alt.gps", "sea state[2]", "sea state[3]"]
    assert names[4:] == ["side[L]:log(exp)", "side[R]:log(exp)"]


def test_coefficients_return_to_the_users_scale():
    built = design("Alt.gps + side")
    y = 3 + 0.002 * FRAME["Alt.gps"] - 0.5 * (FRAME["side"] == "R")
    assert built.matrix.T @ built.matrix / 40 == pytest.approx(np.eye(3), abs=1e-12)
    assert built.to_user @ np.linalg.lstsq(built.matrix, y)[0] == pytest.approx([3, 0.002, -0.5])


def test_new_rows_are_scaled_as_the_fitted_ones_were():
    built = design("sqrt(Alt.gps) + scale(Alt.gps) + poly(exp, 2) + C(`sea state`) * side")
    assert built.encode(FRAME.iloc[5:7]) == pytest.approx(built.matrix[5:7])


def test_collinear_and_constant_terms_are_named():
    with refuses("metres is collinear"):
        design("Alt.gps + metres", FRAME.assign(metres=FRAME["Alt.gps"] * 0.3048))
    with refuses('glare is "0" in every row'):
        design("glare", FRAME.assign(glare=0.0))


def test_level_with_one_row_is_named():
    with warns("rare-level", "side", "front"):
        design("side", FRAME.assign(side=["front", *FRAME["side"][1:]]))


def test_unseen_level_is_named():
    with refuses('side is "top", a level that the fit never saw'):
        design("side").encode(pd.DataFrame({"side": ["top"]}))


def test_one_typo_does_not_turn_a_number_into_a_factor():
    with refuses('height is "1O0", which is not a number'):
        design("height", FRAME.assign(height=["1O0", *map(str, range(39))]))


def test_log_of_zero_names_the_row():
    with refuses("row 0: exp is .*log"):
        design("log(exp)", FRAME.assign(exp=[0, *FRAME["exp"][1:]]))


@pytest.mark.parametrize("text", ["side", "side + Alt.gps", "Alt.gps + C(`sea state`) + side + exp"])
def test_plain_sum_has_the_matrix_that_formulaic_gives(text):
    plain, bracketed = design(text), design(f"({text})")
    assert plain._spec is None and bracketed._spec is not None
    assert plain.names == bracketed.names
    assert np.allclose(plain.matrix, bracketed.matrix, atol=1e-12)
    assert np.allclose(plain.encode(FRAME[5:7]), bracketed.encode(FRAME[5:7]), atol=1e-12)
