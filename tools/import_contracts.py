"""A contract for import-linter that covers every package, so that a new one need not be listed."""

from typing import Any

from grimp import ImportGraph
from importlinter import Contract, ContractCheck, fields, output


class InsidesContract(Contract):
    """A package is imported from outside through its `__init__.py` alone, and from inside never through it.

    The second rule keeps out the circles that `acyclic_siblings` does not see, as an `__init__.py` is no sibling of
    its package's modules. `offered` lists the subpackages that may be imported from beyond their parent.
    """

    offered = fields.ListField(subfield=fields.StringField())

    def check(self, graph: ImportGraph, verbose: bool, **kwargs: Any) -> ContractCheck:
        breaches = [
            f"{importer}, line {detail['line_number']}, imports {imported}, {fault}"
            for importer in sorted(graph.modules)
            for imported in sorted(graph.find_modules_directly_imported_by(importer))
            if (fault := self._fault(importer, imported))
            for detail in graph.get_import_details(importer=importer, imported=imported)
        ]
        return ContractCheck(kept=not breaches, metadata={"breaches": breaches})

    def render_broken_contract(self, check: ContractCheck) -> None:
        for breach in check.metadata["breaches"]:
            output.print_error(breach, bold=False)

    def _fault(self, importer: str, imported: str) -> str:
        if _within(importer, imported):
            return "which it is part of. Import the module that defines the name."
        parent = imported.rpartition(".")[0]
        if not _within(importer, parent) and imported not in self.offered:
            return f"which is inside {parent}. Import what that package's __init__.py exports."
        return ""


def _within(module: str, package: str) -> bool:
    return module == package or module.startswith(f"{package}.")
