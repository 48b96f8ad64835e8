"""A Griffe extension that makes the reference's lists of parameters read as the docstrings do."""

import inspect
from itertools import groupby

import griffe

import distsamp


class PlainParameters(griffe.Extension):
    def on_package(self, *, pkg: griffe.Module, **_: object) -> None:
        for name in distsamp.__all__:
            documented, real = pkg[name].final_target, getattr(distsamp, name)
            tidy(documented, real)
            for member in documented.members.values():
                if member.is_function and not member.name.startswith("_"):
                    tidy(member, getattr(real, member.name))


def tidy(documented: griffe.Object, real: object) -> None:
    """Show defaults by value, not by the name of a constant; and describe once the parameters that share a line."""
    for name, parameter in inspect.signature(real).parameters.items():
        if name in documented.parameters and isinstance(parameter.default, str | int | float | tuple):
            documented.parameters[name].default = repr(parameter.default)
    for section in documented.docstring.parsed if documented.docstring else ():
        if section.kind is griffe.DocstringSectionKind.parameters:
            section.value = [
                griffe.DocstringParameter(", ".join(one.name for one in some), description=description)
                for description, some in groupby(section.value, key=lambda one: one.description)
            ]
