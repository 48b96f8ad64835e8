"""The trend check's answer in one sentence, and the comparison that it is about."""

import numpy as np
import pandas as pd

from distsamp.display import TOTAL, number
from distsamp.estimates import t_quantile


def deciding_row(table: pd.DataFrame, scenario: str) -> pd.Series:
    """The change in the total over all the surveys; or, where that passes and a pair fails, the least feasible pair."""
    totals = table[(table["scenario"] == scenario) & (table["stratum"] == TOTAL)]
    doubted = totals[totals["verdict"] == "implausible"]
    if doubted.empty or totals["verdict"].iloc[-1] == "implausible":
        return totals.iloc[-1]
    return doubted.iloc[int(doubted["p_feasible"].argmin())]


def in_words(row: pd.Series, on_common_ground: bool) -> str:
    """A row's verdict, with what would have to be true to explain its change."""
    years = f"from {row['first_year']:g} to {row['last_year']:g}"
    if on_common_ground and row["verdict"] != "untestable":
        years += " on the surveys’ common ground"
    if row["verdict"] == "untestable":
        return f"The change {years} cannot be tested, as one survey found no animals on the ground that they share."
    yearly, limit = (f"{100 * np.expm1(rate):.1f}% a year" for rate in (row["rate"], row["r_max"]))
    if row["verdict"] == "implausible":
        return (
            f"The change {years}, {yearly}, is implausible for a species that can grow by about {limit}: to explain "
            "it, availability, the share of the population present or survey coverage would have to be "
            f"{row['excess']:,.1f} times as high in {row['last_year']:g}."
        )
    if row["r_max"] < 0:
        return (
            f"The change {years}, {yearly}, is consistent with a life history under which the population falls by "
            f"about {limit.lstrip('-')} even with no removals."
        )
    if row["rate"] < 0:
        sure = row["rate"] < -t_quantile(row["rate_df"], 0.95) * row["rate_se"]
        chance = "" if sure else ", though it is within the surveys' error"
        return (
            f"The fall {years}, {yearly.lstrip('-')}, is consistent with the life history if about "
            f"{number(row['removals_needed'], 2)} animals a year were killed or left the area{chance}."
        )
    within = ", given the surveys' error," * bool(row["rate"] > row["r_max"])
    return f"The rise {years}, {yearly}, is consistent{within} with a species that can grow by about {limit}."
