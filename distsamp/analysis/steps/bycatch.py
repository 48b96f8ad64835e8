"""The step of the [bycatch] section."""

from distsamp.analysis.sections import SourceKeys
from distsamp.analysis.work import Compute, Work
from distsamp.fisheries.bycatch import prepare_bycatch

_TABLES = ("strata", "areas", "parameters", "fit", "frequencies", "groups", "coverage", "effects", "index")


def step(work: Work) -> Compute | None:
    settings, section = work.settings, work.settings.bycatch
    if section is None:
        return None
    given = section.model_dump(exclude=set(SourceKeys.model_fields), exclude_none=True)
    if section.total_effort is not None:
        given["total_effort"] = section.total_effort.source(work.folder)
    ready = prepare_bycatch(section.source(work.folder), **given)
    work.excluded.append(ready.excluded)
    work.notes.append(f"The bycatch records have {ready}.")

    def compute() -> None:
        found = work.parts["bycatch"] = ready.estimate(section.discard_mortality, settings.confidence, settings.seed)
        tables = {"bycatch": found.table} | {f"bycatch_{name}": getattr(found, name) for name in _TABLES}
        work.tables |= {name: table for name, table in tables.items() if table is not None}
        work.resolved["bycatch"] = dict(ready.settings)

    return compute
