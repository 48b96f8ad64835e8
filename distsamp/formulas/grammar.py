"""The allow-list for formulas.

formulaic evaluates Python, and an analysis file must never run code. So no text of the user's reaches it: a formula
is parsed here, and written anew from fixed words and stand-ins (v0, v1, ...) for the columns.
"""

import re
from dataclasses import dataclass
from typing import NoReturn

from distsamp.errors import InputError

MOST_VARIABLES = 30
MOST_TERMS = 200
MOST_DEGREE = 8
_MOST_TOKENS = 300
_FACTORS = ("C", "factor", "as.factor")
_FUNCTIONS = ("log", "sqrt", "scale", "poly")
_TOKEN = re.compile(r"`[^`]+`|[\w.]+|\S")
_NAME = re.compile(r"`[^`]+`|(?![\d.]+$)[\w.]+")


@dataclass(frozen=True)
class Variable:
    """One use of a column. `functions` apply to it, innermost first."""

    column: str
    factor: bool = False
    functions: tuple[str, ...] = ()


@dataclass(frozen=True)
class Smooth:
    """A smooth of one or two columns, with a basis of size `k`, and perhaps one for each level of `by`."""

    columns: tuple[str, ...]
    k: int
    by: str | None = None


@dataclass(frozen=True)
class Formula:
    """A checked formula. In `safe`, the stand-in v0 is `variables[0]`, and so on. Smooths are no part of it."""

    text: str
    safe: str
    variables: tuple[Variable, ...]
    smooths: tuple[Smooth, ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        """Every column that it names, once."""
        smoothed = (name for one in self.smooths for name in (*one.columns, one.by) if name)
        return tuple(dict.fromkeys([*(variable.column for variable in self.variables), *smoothed]))


def parse_formula(text: str | None, *, seasonal: bool = False, smooth: bool = False) -> Formula:
    """Check a formula against the allow-list. No formula is the intercept alone.

    `seasonal` allows periodic(day), and `smooth` allows terms such as s(x, y, k=20).

    >>> parse_formula("~ C(Sea.state) * log(size)").safe
    'v0 * log(v1)'
    """
    if text is not None and not isinstance(text, str):
        raise InputError(f'The formula is {text!r}, and must be text such as "beaufort + log(size)".')
    body = (text or "").strip().removeprefix("~").strip()
    if body in ("", "1"):
        return Formula("", "1", ())
    parser = _Parser(body, seasonal)
    safe, terms = parser.sum(smooth)
    if parser.tokens:
        parser.refuse(parser.tokens[-1])
    if len(parser.variables) > MOST_VARIABLES or terms > MOST_TERMS:
        raise InputError(f'The formula "{body}" has over {MOST_VARIABLES} variables or {MOST_TERMS} terms.')
    return Formula(body, safe, tuple(parser.variables), tuple(parser.smooths))


class _Parser:
    """Each method consumes one piece of the grammar, and returns its safe text and the most terms that it makes."""

    def __init__(self, text: str, seasonal: bool) -> None:
        self.text = text
        self.functions = _FUNCTIONS + ("periodic",) * seasonal
        self.tokens = _TOKEN.findall(text)[::-1]
        self.variables: list[Variable] = []
        self.smooths: list[Smooth] = []
        if len(self.tokens) > _MOST_TOKENS or text.count("(") > 2 * MOST_VARIABLES:
            raise InputError(f'The formula "{text[:60]}..." is too long. The limit is {MOST_VARIABLES} variables.')

    def refuse(self, token: str) -> NoReturn:
        fault = f'cannot have "{token}" where it does' if token else "ends too soon"
        raise InputError(
            f'The formula "{self.text}" {fault}. A formula holds column names, + * : and '
            f"{' '.join(name + '()' for name in _FACTORS + self.functions)}. Put a name with spaces in `backticks`."
        )

    def take(self) -> str:
        return self.tokens.pop() if self.tokens else ""

    def skip(self, token: str) -> bool:
        return self.tokens[-1:] == [token] and bool(self.take())

    def expect(self, token: str) -> None:
        if not self.skip(token):
            self.refuse(self.take())

    def sum(self, smooth: bool = False) -> tuple[str, int]:
        """Smooths, where they are allowed, are only ever added."""
        parts, more = [], True
        if self.skip("1"):
            parts, more = [("1", 0)], self.skip("+")
        while more:
            if smooth and self.tokens[-2:] == ["(", "s"]:
                self.smooth()
            else:
                parts.append(self.product())
            more = self.skip("+")
        return " + ".join(safe for safe, _ in parts) or "1", sum(count for _, count in parts)

    def smooth(self) -> None:
        del self.tokens[-2:]
        columns, options = [self.name()], {}
        while self.skip(","):
            word = self.name()
            if word in ("k", "by") and word not in options and self.skip("="):
                options[word] = self.take() if word == "k" else self.name()
            elif options or self.tokens[-1:] == ["="] or word in columns or len(columns) == 2:
                raise InputError(
                    f'In the formula "{self.text}", s() cannot take "{word}". It takes one or two columns, and then k= '
                    "and by=."
                )
            else:
                columns.append(word)
        self.expect(")")
        k, least = options.get("k", "10" if len(columns) == 1 else "30"), len(columns) + 2
        if not re.fullmatch("[0-9]{1,9}", k) or int(k) < least:
            raise InputError(f'In the formula "{self.text}", k is {k}, and must be a whole number from {least}.')
        smooth = Smooth(tuple(columns), int(k), options.get("by"))
        if any((set(one.columns), one.by) == (set(columns), smooth.by) for one in self.smooths):
            raise InputError(f'The formula "{self.text}" has s({", ".join(columns)}) twice.')
        self.smooths.append(smooth)

    def product(self) -> tuple[str, int]:
        safe, terms = self.term()
        while self.tokens[-1:] in (["*"], [":"]):
            operator = self.take()
            more, count = self.term()
            safe, terms = f"{safe} {operator} {more}", terms * count + (terms + count) * (operator == "*")
        return safe, terms

    def term(self) -> tuple[str, int]:
        if self.skip("("):
            safe, terms = self.sum()
            self.expect(")")
            return f"({safe})", terms
        if self.tokens[-2:] in [["(", name] for name in _FACTORS]:
            del self.tokens[-2:]
            safe = self.stand_in(Variable(self.name(), factor=True))
            self.expect(")")
            return safe, 1
        return self.number(()), 1

    def number(self, outer: tuple[str, ...]) -> str:
        if self.tokens[-2:-1] != ["("]:
            return self.stand_in(Variable(self.name(), functions=outer))
        function = self.take()
        nested = outer and (function in ("poly", "periodic") or "periodic" in outer)
        if function not in self.functions or nested:
            self.refuse(function + "(")
        self.expect("(")
        inner = self.number((function, *outer))
        if function == "poly" and self.skip(","):
            if self.skip("degree"):
                self.expect("=")
            degree = self.take()
            if degree not in map(str, range(1, MOST_DEGREE + 1)):
                raise InputError(f'In the formula "{self.text}", the degree of poly() must be 1 to {MOST_DEGREE}.')
            inner += f", {int(degree)}"
        self.expect(")")
        return f"{function}({inner})"

    def name(self) -> str:
        token = self.take()
        if not _NAME.fullmatch(token):
            self.refuse(token)
        return token.strip("`")

    def stand_in(self, variable: Variable) -> str:
        if variable not in self.variables:
            self.variables.append(variable)
        return f"v{self.variables.index(variable)}"
