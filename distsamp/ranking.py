"""Ranking candidate models: the criterion's differences, the weights, the choice, and the reason for each failure.

Weights are Akaike's, exp(-Δ/2) / Σ exp(-Δ/2) (Burnham and Anderson 2002), so a criterion must be on the scale of
-2 log-likelihood, and lower must be better.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.errors import InputError, ModelError, Problems, quoted, require_choice, warn

Before = TypeVar("Before")
After = TypeVar("After")

_MOST_MODELS = 200
_TIE_DIGITS = 8  # candidates that agree to this many decimals keep the user's order


class Ranking:
    """Named candidates on their way to a table: `attempt` each step of the fitting on all of them, then `rank`.

    `select` names the candidate to choose in place of the best, and `kind` is what messages call a candidate.

    >>> ranking = Ranking(["simple", "rich"], select=None)
    >>> table, chosen = ranking.rank({"simple": {"aic": 12.0}, "rich": {"aic": 10.0}}, "aic")
    >>> chosen, table["delta_aic"].tolist()
    ('rich', [0.0, 2.0])
    """

    def __init__(self, names: Sequence[str], select: str | None, kind: str = "model") -> None:
        if len(names) > _MOST_MODELS:
            raise InputError(f"There are {len(names)} models, and the limit is {_MOST_MODELS}.")
        if repeated := repeated_names(names):
            raise InputError(f"More than one model is called {quoted(repeated)}. Give each a name of its own.")
        if select is not None:
            require_choice("select", select, names)
        self.names, self.select, self.kind = tuple(names), select, kind
        self.failures: dict[str, str] = {}

    def attempt(self, candidates: Mapping[str, Before], step: Callable[[Before], After]) -> dict[str, After]:
        """The result of a step, such as preparing or fitting, for each candidate that gets through it.

        A `ModelError` fails that candidate alone. Faults in the data themselves are refused, all at once.
        """
        results, problems = {}, Problems()
        for name, candidate in candidates.items():
            with problems.noting():
                try:
                    results[name] = step(candidate)
                except ModelError as error:
                    self.failures[name] = str(error)
        problems.refuse()
        self._require_usable()
        return results

    def disqualify(self, name: str, cause: str) -> None:
        """Fail a candidate whose fit turns out to be of no use."""
        self.failures[name] = cause
        self._require_usable()

    def rank(self, rows: Mapping[str, Mapping[str, object]], criterion: str) -> tuple[pd.DataFrame, str]:
        """The table, best first, and the name of the chosen candidate. Each failure raises a warning.

        `rows` holds every candidate's own columns, with `criterion` among those of the fitted ones. The table puts
        `model` before them, and `delta_aic`, `weight`, `selected` and `problem` after. A fit that has no value of the
        criterion gets no weight, and is chosen only by name, or if no other is left.
        """
        failed = np.array([name in self.failures for name in self.names])
        scores = np.where(failed, np.nan, np.array([rows[name].get(criterion) for name in self.names], dtype=float))
        if np.isfinite(scores).any():
            delta = scores - np.nanmin(scores)
        elif self.select is not None or (~failed).sum() == 1:
            delta = np.full(len(scores), np.nan)
        else:
            raise InputError(f"No {self.kind} has a value of {criterion} to be ranked by. Name one with select.")
        weights, order = akaike_weights(delta), np.lexsort([delta.round(_TIE_DIGITS), failed])
        chosen = self.select or self.names[order[0]]
        own = dict.fromkeys(column for name in self.names for column in rows[name])
        ranked = [
            {"model": name}
            | {column: rows[name].get(column, np.nan) for column in own}
            | {"delta_aic": delta[number], "weight": weights[number]}
            | {"selected": name == chosen, "problem": self.failures.get(name, "")}
            for number, name in enumerate(self.names)
        ]
        table = pd.DataFrame([ranked[number] for number in order])
        for name, cause in self.failures.items():
            warn(
                "candidate-failed",
                f'The {self.kind} "{name}" could not be fitted, and is left out of the ranking. {cause}',
            )
        return table, chosen

    def _require_usable(self) -> None:
        """Refuse if every candidate has failed, or the one that the user selected."""
        fatal = [name for name in self.failures if len(self.failures) == len(self.names) or name == self.select]
        if fatal:
            raise InputError(*(f'The {self.kind} "{name}" cannot be fitted. {self.failures[name]}' for name in fatal))


def repeated_names(names: Sequence[str]) -> list[str]:
    """The names that more than one candidate has."""
    return [name for name, count in Counter(names).items() if count > 1]


def akaike_weights(delta: Array) -> Array:
    """Each model's share of exp(-Δ/2). A model that failed has none.

    >>> akaike_weights(np.array([0.0, 2 * np.log(3)])).tolist()
    [0.75, 0.25]
    """
    support = np.exp(-delta / 2)
    return support / np.nansum(support)
