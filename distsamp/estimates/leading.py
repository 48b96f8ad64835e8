"""Which rows of the abundance table a summary, a figure or the report leads with."""

import pandas as pd

# The three have the same estimate. Of their intervals, the studentised ones hold the truth most nearly as they claim.
SAME_ESTIMATE = ("studentised", "design", "bootstrap")


def leading_rows(table: pd.DataFrame) -> pd.DataFrame:
    """Each distinct estimate once. After a bootstrap, the studentised rows stand for the design-based estimate."""
    studentised = table[table["method"] == "studentised"]
    return pd.concat([studentised, table[~table["method"].isin(SAME_ESTIMATE)]]) if len(studentised) else table
