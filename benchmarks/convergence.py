"""Whether fits reach the maximum: seeded simulated surveys, each against a slow, independent fit."""

import argparse
import sys
from collections.abc import Callable, Iterator

from _harness import Figure, report

from distsamp.errors import ModelError
from tests.detection.test_convergence import TOLERANCE, adjusted_gaps, key_gaps


def study(name: str, gaps: Callable[[int], tuple[float, float]], seeds: range, check: Figure) -> Iterator[Figure]:
    """Count the fits that fall short or are refused. `check` names the second result of `gaps`, and gives its limit."""
    results = []
    for seed in seeds:
        try:
            shortfall, other = gaps(seed)
        except ModelError as error:
            print(f"  seed {seed}: {error}")
            continue
        results.append((shortfall, other))
        if not (shortfall <= TOLERANCE and Figure(check.name, other, check.target).met):
            print(f"  seed {seed}: short by {shortfall:.2g}; {check.name} {other:.2g}")
    yield Figure(f"{name}: simulated surveys", len(seeds))
    yield Figure("  refused", len(seeds) - len(results), 0)
    yield Figure(f"  below the reference by over {TOLERANCE}", sum(not gap <= TOLERANCE for gap, _ in results), 0)
    yield Figure(f"  above the reference by over {TOLERANCE}", sum(gap < -TOLERANCE for gap, _ in results))
    yield Figure("  largest shortfall in log-likelihood", max((gap for gap, _ in results), default=0), TOLERANCE)
    yield Figure(f"  largest {check.name}", max((other for _, other in results), default=0), check.target)


def figures(surveys: int, adjusted: int, first: int) -> Iterator[Figure]:
    disagreement = Figure("disagreement on the likelihood at the estimates", 0, TOLERANCE)
    yield from study("Keys", key_gaps, range(first, first + surveys), disagreement)
    breach = Figure("rise of g, or step outside [0, 1]", 0, 1e-4)
    yield from study("Adjusted keys", adjusted_gaps, range(first, first + adjusted), breach)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=500, help="how many to fit with a key alone")
    parser.add_argument("--adjusted", type=int, default=96, help="how many to fit with adjustment terms")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    sys.exit(report("Convergence", figures(**vars(parser.parse_args()))))
