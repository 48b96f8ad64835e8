"""Every pair of settings, on a simulated survey with a known truth. The verdicts are kept in pairs.csv.

Name some settings, as in `python benchmarks/pairs.py points "by year"`, to run their pairs alone.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from _harness import Figure, report  # isort: skip

import pandas as pd

from tests.combinations.settings import SETTINGS
from tests.combinations.verdicts import PAIRS, Verdict, judge

TABLE = Path(__file__).with_suffix(".csv")


def verdicts(pairs: list[tuple[str, str]]) -> pd.DataFrame:
    rows = []
    for first, second in pairs:
        with tempfile.TemporaryDirectory() as folder:
            try:
                verdict = judge((first, second), Path(folder))
            except Exception as error:
                verdict = Verdict("wrong", detail=repr(error))
        if verdict.outcome not in ("recovers", "contradictory"):
            print(f"{first} with {second}: {verdict.outcome}, {verdict.error:+.1%}, {verdict.detail}", flush=True)
        rows.append({"first": first, "second": second} | vars(verdict))
    return pd.DataFrame(rows).set_index(["first", "second"]).round(3)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("settings", nargs="*", help=", ".join(SETTINGS))
    chosen = set(parser.parse_args().settings or SETTINGS)
    if unknown := chosen - set(SETTINGS):
        parser.error(f"no such setting: {', '.join(sorted(unknown))}")
    table = verdicts([pair for pair in PAIRS if chosen & set(pair)])
    if TABLE.exists():
        earlier = pd.read_csv(TABLE, index_col=["first", "second"])
        table = pd.concat([table, earlier.drop(table.index, errors="ignore")])
    table = table.loc[[pair for pair in PAIRS if pair in table.index]]
    table.to_csv(TABLE)
    counts = table.outcome.value_counts()
    return report(
        f"Pairs of {len(SETTINGS)} settings",
        [
            Figure("Recover the truth", counts.get("recovers", 0)),
            Figure("Refused by name", counts.get("refused", 0)),
            Figure("Biased, with a warning that says so", counts.get("warned", 0)),
            Figure("Contradictory, and not run", counts.get("contradictory", 0)),
            Figure("Refused without a name", counts.get("refused without a name", 0), 0),
            Figure("Wrong", counts.get("wrong", 0), 0),
        ],
    )


if __name__ == "__main__":
    sys.exit(main())
