"""Refusals of bad input, doubts about a result, and the phrases that both are made of."""

import difflib
import inspect
import math
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import takewhile
from numbers import Integral, Real
from typing import Any

MOST_LISTED = 8


class InputError(ValueError):
    """The data or the settings cannot be used. It is a `ValueError`.

    Parameters
    ----------
    *problems
        Sentences that each say where, what, and what to do. They are kept as the attribute `problems`.

    Examples
    --------
    >>> import distsamp as ds
    >>> try:
    ...     ds.Availability(36)
    ... except ds.InputError as error:
    ...     print(error.problems[0])
    availability: value is 36, and availability is a proportion of at most 1. For 36%, write 0.36.
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class ModelError(InputError):
    """Sound data cannot support one model. The other candidates can still be fitted."""


class ChoiceNeeded(InputError):
    """A file has several layers or sheets, which are the `choices` for a `setting`."""

    setting: str
    choices: tuple[str, ...]

    @classmethod
    def among(cls, file: str, setting: str, choices: Iterable[str]) -> "ChoiceNeeded":
        names = tuple(choices)
        error = cls(f'{file} has the {setting}s {quoted(names, most=30)}. Choose one with {setting} = "{names[0]}".')
        error.setting, error.choices = setting, names
        return error


class SurveyWarning(UserWarning):
    """A doubt about a result.

    Parameters
    ----------
    message
        The doubt, and what to do about it.
    code
        The name under which the manual explains it.

    Examples
    --------
    >>> import warnings, distsamp as ds
    >>> with warnings.catch_warnings(record=True, action="always") as doubts:
    ...     estimate = ds.estimate_from_reference(sighting_ratio=0.17, abundance=123)
    >>> doubts[0].message.code
    'reference-species'
    """

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message, code)
        self.message = message
        self.code = code

    def __str__(self) -> str:
        return self.message + f" [{self.code}]" * bool(self.code)


class Problems:
    """Gathers the refusals of independent checks, so that the user sees them all at once."""

    def __init__(self) -> None:
        self.found: list[str] = []
        self._last = InputError()

    def add(self, problem: str) -> None:
        self.found.append(problem)

    @contextmanager
    def noting(self, prefix: str = "") -> Iterator[None]:
        """Note an InputError from the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self._last = error
            self.found.extend(prefix + problem for problem in error.problems)

    def refuse(self) -> None:
        """Raise all that was found, if anything was. An error that is all of it is raised as it came."""
        problems = tuple(dict.fromkeys(self.found))
        if problems:
            raise self._last if self._last.problems == problems else InputError(*problems)


@contextmanager
def prefixed(prefix: str) -> Iterator[None]:
    """Say at the start of each refusal from the block what it concerns."""
    problems = Problems()
    with problems.noting(prefix):
        yield
    problems.refuse()


# The warnings that a block holds, and their messages.
_held: ContextVar[tuple[list[SurveyWarning], set[str]] | None] = ContextVar("held_warnings", default=None)


def warn(code: str, message: str) -> None:
    """Raise a doubt about a result. Every `code` has an entry in docs/warnings.md."""
    pass_on([SurveyWarning(message, code)])


def pass_on(doubts: Iterable[SurveyWarning]) -> None:
    """Hand warnings to the nearest `holding_warnings` block, or else to Python's warning system."""
    held, messages = _held.get() or (None, set())
    for doubt in doubts:
        if held is None:
            warnings.warn(doubt, stacklevel=_users_level())
        elif doubt.message not in messages:
            messages.add(doubt.message)
            held.append(doubt)


def _users_level() -> int:
    """How far up the stack the first call from outside the package is, counting the caller as 1."""
    frames = takewhile(
        lambda entry: entry[0].f_globals.get("__name__", "").startswith(("distsamp.", "contextlib")),
        traceback.walk_stack(inspect.currentframe()),
    )
    return sum(1 for _ in frames)


@contextmanager
def holding_warnings() -> Iterator[list[SurveyWarning]]:
    """Collect the block's warnings, each once, instead of showing them."""
    held: list[SurveyWarning] = []
    token = _held.set((held, set()))
    try:
        yield held
    finally:
        _held.reset(token)


@contextmanager
def noting_warnings() -> Iterator[list[SurveyWarning]]:
    """Collect the block's warnings for its result to keep, and pass them on when it ends, even in a refusal."""
    held: list[SurveyWarning] = []
    try:
        with holding_warnings() as held:
            yield held
    finally:
        pass_on(held)


def listing(items: Iterable[object], most: int = MOST_LISTED) -> str:
    """Items as an English list, cut short if it is long.

    >>> listing([1, 2, 3]), listing(range(9), most=2)
    ('1, 2 and 3', '0, 1 and 7 more')
    """
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def quoted(items: Iterable[object], most: int = MOST_LISTED) -> str:
    """Like `listing`, with each item in quotation marks."""
    return listing((f'"{item}"' for item in items), most)


def counted(number: int, noun: str, plural: str = "") -> str:
    """A count with its noun.

    >>> counted(1, "row"), counted(1200, "stratum", "strata")
    ('1 row', '1,200 strata')
    """
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def place(origins: Iterable[tuple[str, int]]) -> str:
    """Where some input rows are, from their (file, row) pairs.

    >>> place([("sightings.csv", 8), ("sightings.csv", 11)])
    'sightings.csv, rows 8 and 11'
    """
    rows: dict[str, list[int]] = {}
    for file, row in origins:
        rows.setdefault(file, []).append(row)
    return "; ".join(f"{file}, row{'s' * (len(some) > 1)} {listing(some)}" for file, some in rows.items())


def rows_of(index: Iterable[Any]) -> str:
    """Where some rows of a frame are, whether its index holds (file, row) pairs or labels of the user's own."""
    return place(label if isinstance(label, tuple) else ("the table", label) for label in index)


def suggestion(name: str, known: Iterable[object]) -> str:
    """A sentence that offers the known name nearest to a mistyped one, or else lists them.

    >>> suggestion("trunction", ["left", "truncation"])
    'Did you mean "truncation"?'
    """
    by_lower = {str(option).lower(): str(option) for option in known}
    close = difflib.get_close_matches(name.lower(), by_lower, n=1)
    if close:
        return f'Did you mean "{by_lower[close[0]]}"?'
    return f"The choices are {quoted(by_lower.values(), most=30)}." if by_lower else "There is none to choose from."


def require_choice(setting: str, value: str, choices: Iterable[str]) -> None:
    """Refuse a setting whose value is not among its choices."""
    known = list(choices)
    if value not in known:
        raise InputError(f'{setting} is "{value}", which is not known. {suggestion(str(value), known)}')


def require_number(setting: str, value: object, *, above: float | None = None, least: float | None = None) -> None:
    """Refuse a setting that is not a finite number in its range."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{setting} is {value!r}, and must be a number.")
    if above is not None and float(value) <= above:
        raise InputError(f"{setting} is {value}, and must be above {above:g}.")
    if least is not None and float(value) < least:
        raise InputError(f"{setting} is {value}, and must be at least {least:g}.")


def require_seed(seed: object) -> None:
    """Refuse a seed that could not give the same numbers again."""
    if isinstance(seed, bool) or not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"seed is {seed!r}, and must be a whole number from 0.")


def require_confidence(confidence: float) -> None:
    """Refuse a confidence level that is not a proportion."""
    require_number("confidence", confidence, above=0)
    if confidence >= 1:
        raise InputError(f"confidence is {confidence}, and must be a proportion below 1, such as 0.95.")
