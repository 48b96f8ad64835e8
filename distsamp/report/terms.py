"""A model's formula, family and coefficients in words, for readers who never saw the analysis file."""

from __future__ import annotations

import re

from distsamp.errors import listing

_FAMILIES = {"poisson": "Poisson", "quasipoisson": "quasi-Poisson", "tweedie": "Tweedie"}
_WITH_FORMULAS = {"scale", "density", "recapture"}
_OF_CURVES = {"rise", "fall", "shape"}
_PARAMETERS = {
    "year_mean": "Mean of the year effects",
    "year_sd": "SD of the year effects",
    "Intercept": "Intercept",
    "shape": "Shape",
}


def family_name(family: str) -> str:
    """A distribution as a sentence has it.

    >>> family_name("poisson"), family_name("negative-binomial")
    ('Poisson', 'negative binomial')
    """
    return _FAMILIES.get(family, family.replace("-", " "))


def formula_in_words(formula: str) -> str:
    """The terms of a formula as a list, which is empty for a constant. One that has no plain name stays as written.

    >>> formula_in_words("s(x, y) + s(depth, k=6, by=season) + C(year)")
    'a smooth of x and y, a smooth of depth for each season and year as a factor'
    >>> formula_in_words("~ log(depth + 1) + gear * area"), formula_in_words("1")
    ('log(depth + 1) and gear and area with their interaction', '')
    """
    terms = [term.strip() for term in _outside_brackets(formula.lstrip("~ "), "+") if term.strip() != "1"]
    return listing(map(_term, terms), len(terms))


def coefficient_name(name: str) -> str:
    """A coefficient as a table's row.

    >>> [coefficient_name(name) for name in ("scale:Intercept", "density:stratum[Bay]", "gear[midwater]", "year_sd")]
    ['Scale: intercept', 'Density: stratum Bay', 'gear midwater', 'SD of the year effects']
    >>> [coefficient_name(name) for name in ("cosine:2", "rise:log_width", "gear[net]:depth")]
    ['Cosine: order 2', 'Rise: log width', 'gear net × depth']
    """
    part, _, term = name.partition(":")
    if term and part in _WITH_FORMULAS:
        term = "intercept" if term == "Intercept" else _levels(term)
    elif term.isdigit():
        term = f"order {term}"
    elif term and part in _OF_CURVES:
        term = term.replace("_", " ")
    else:
        return _PARAMETERS.get(name) or _levels(name)
    return f"{part.capitalize()}: {term}"


def _levels(term: str) -> str:
    factors = (re.sub(r"^(?:C|factor|as\.factor)\((\w+)\)", r"\1", one) for one in _outside_brackets(term, ":"))
    return " × ".join(re.sub(r"\[(.*)\]$", r" \1", factor) for factor in factors)


def _term(term: str) -> str:
    for sign, words in (("*", "{} with their interaction"), (":", "the interaction of {}")):
        if len(factors := _outside_brackets(term, sign)) > 1 and all(factors):
            return words.format(listing(_term(factor.strip()) for factor in factors))
    call = re.fullmatch(r"([\w.]+)\((.*)\)", term)
    if not call:
        return term
    function, arguments = call[1], [argument.strip() for argument in _outside_brackets(call[2], ",")]
    variables = listing(argument for argument in arguments if "=" not in argument)
    if function == "s":
        by = [argument.partition("=")[2].strip(" \"'") for argument in arguments if re.match(r"by\s*=", argument)]
        return f"a smooth of {variables} for each {by[0]}" if by else f"a smooth of {variables}"
    if function in ("C", "factor", "as.factor"):
        return f"{variables} as a factor"
    return f"a yearly cycle in {variables}" if function == "periodic" else term


def _outside_brackets(text: str, sign: str) -> list[str]:
    """The text split at each sign that no bracket holds."""
    pieces, depth = [""], 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if character == sign and not depth:
            pieces.append("")
        else:
            pieces[-1] += character
    return pieces
