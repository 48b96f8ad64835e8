"""Taking the steps of an analysis file: first every check, then every computation."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from distsamp.analysis.loading import doubt_tasks, load_document, load_settings, settings_in, without_faults
from distsamp.analysis.results import Checked, Results
from distsamp.analysis.rule_account import rule_account
from distsamp.analysis.sections import Settings
from distsamp.analysis.steps import steps_despite
from distsamp.analysis.work import Work
from distsamp.columns import stacked_by
from distsamp.errors import InputError, Problems, SurveyWarning, holding_warnings, pass_on
from distsamp.io import Source, collecting_unused, recording_reads, relative_name, stacked
from distsamp.units import UNDECLARED

_MOST_LINKED = 200
_DEEPEST = 4


def analyse(file: Path, jobs: int) -> Results:
    """Run every section that the file has."""
    with holding_warnings() as doubts, recording_reads() as log:
        analysis = _Analysis(file, jobs, (), {})
        analysis.prepare()
        analysis.compute()
    read = {path: hashlib.sha256(path.read_bytes()).hexdigest() for path in (file.resolve(), *analysis.known)}
    inputs = {relative_name(path, file.parent): digest for path, digest in (read | log.files).items()}
    return analysis.results(tuple(doubts), inputs)


def validate(file: Path) -> Checked:
    """Read and check the inputs, and fit nothing. The data are checked as far as any faulty settings allow."""
    problems, work = Problems(), None
    spoilt: set[str] = set()
    with holding_warnings() as doubts, recording_reads() as log:
        with problems.noting():
            document = load_document(file)
            doubt_tasks(file)
            with problems.noting():
                settings_in(document, file)
            sound = not problems.found
            settings, spoilt = without_faults(document)
            work, found = _prepared(file, settings, partly=not sound, spoilt=spoilt)
            found += _behind_units(file, settings, spoilt, found)
            # A unit that was refused has had its say.
            refused = [UNDECLARED[name] for name in UNDECLARED if f"units.{name} is" in " ".join(problems.found)]
            problems.found += [problem for problem in found if problem not in refused]
        roles = {name: dict(columns) for name, columns in log.roles.items()}
        # What is left of faulty settings is not the analysis that the user meant.
        account = rule_account(work if work and not spoilt else None)
    notes = tuple(work.notes) if work and not spoilt else ()
    return Checked(tuple(dict.fromkeys(problems.found)), tuple(doubts), roles, notes, account)


def _prepared(file: Path, settings: Settings, partly: bool, spoilt: set[str]) -> tuple[Work, list[str]]:
    """An analysis as far as it can be prepared, and its problems. Settings that are `partly` there may ask nothing."""
    analysis, problems = _Analysis(file, 1, (), {}, settings), Problems()
    analysis.work.spoilt, analysis.work.checking = spoilt, True
    with problems.noting():
        analysis.prepare(may_be_empty=partly)
    return analysis.work, problems.found


def _behind_units(file: Path, settings: Settings, spoilt: set[str], found: list[str]) -> list[str]:
    """The problems that undeclared units hide: those that are met both with small units and with large ones."""

    def met_with(length: str, area: str) -> list[str]:
        met, units = list(found), settings.units
        while lacking := [name for name in _undeclared(met) if getattr(units, name) is None]:
            units = units.model_copy(update={name: area if name == "area" else length for name in lacking})
            with holding_warnings():
                met += _prepared(file, settings.model_copy(update={"units": units}), partly=True, spoilt=spoilt)[1]
        return [one for one in met if one not in found]

    small = met_with("m", "m2")
    large = met_with("km", "km2") if set(small) - set(UNDECLARED.values()) else small
    return [one for one in small if one in large]


def _undeclared(problems: list[str]) -> list[str]:
    return [name for name, words in UNDECLARED.items() if any(problem.endswith(words) for problem in problems)]


class _Analysis:
    """One analysis file. `callers` led to it, and `known` holds the results to come of every file that is linked."""

    def __init__(
        self,
        file: Path,
        jobs: int,
        callers: tuple[Path, ...],
        known: dict[Path, Callable[[], Results]],
        settings: Settings | None = None,
    ) -> None:
        if settings is None:
            settings = load_settings(file)
            doubt_tasks(file)
        self.work = Work(settings, file, self._link, jobs)
        self.callers, self.known = (*callers, file.resolve()), known
        self.linked: dict[str, Callable[[], Results]] = {}

    def prepare(self, may_be_empty: bool = False) -> None:
        problems, self.computations = Problems(), []
        for step in steps_despite(self.work.spoilt):
            with problems.noting(), collecting_unused(self.work.excluded):
                self.computations.append(step(self.work))
        problems.refuse()
        if not any(self.computations) and not may_be_empty:
            raise InputError(
                f"{self.work.file.name} has nothing to analyse. Add a section with data, such as [flatfile]."
            )

    def compute(self) -> None:
        for computation in filter(None, self.computations):
            with collecting_unused(self.work.excluded):
                computation()
        work = self.work
        if work.excluded:
            work.tables["excluded"] = stacked(work.excluded)
        if self.linked:
            linked = work.parts["linked"] = {name: results() for name, results in self.linked.items()}
            for table in dict.fromkeys(table for results in linked.values() for table in results.tables):
                found = {name: results.tables[table] for name, results in linked.items() if table in results.tables}
                found = {
                    name: rows.rename(columns=lambda own: f"its_{own}" if own.endswith("analysis") else own)
                    for name, rows in found.items()
                }
                joined = stacked_by("analysis", found)
                work.tables[f"linked_{table}" if table in work.tables else table] = joined

    def results(self, doubts: tuple[SurveyWarning, ...], inputs: dict[str, str]) -> Results:
        work = self.work
        settings = work.settings.model_dump(mode="json", exclude_none=True)
        for section, resolved in work.resolved.items():
            settings[section] = settings.get(section, {}) | resolved
        return Results(work.settings.title or work.file.stem, work.tables, doubts, settings, inputs, work.parts)

    def _link(self, written: str) -> Callable[[], Results]:
        """Check another analysis file now. The result runs it, once, when it is first called."""
        Source(written)  # refuses an address
        file = (self.work.folder / written).resolve()
        if file in self.callers:
            raise InputError(f"{self.work.file.name} names {written}, which leads back to itself.")
        if len(self.callers) > _DEEPEST or len(self.known) >= _MOST_LINKED:
            raise InputError(f"Analysis files may be linked {_DEEPEST} deep, and {_MOST_LINKED} in all.")
        if file not in self.known:

            @cache
            def results() -> Results:
                with _within(written) as doubts:
                    other.compute()
                return other.results((*early, *doubts), {})

            self.known[file] = results
            other = _Analysis(file, self.work.jobs, self.callers, self.known)
            with _within(written) as early:
                other.prepare()
            self.work.notes.extend(f"{written}: {note}" for note in other.work.notes)
        self.linked[Path(written).with_suffix("").as_posix()] = self.known[file]
        return self.known[file]


@contextmanager
def _within(name: str) -> Iterator[list[SurveyWarning]]:
    """Say which linked file a refusal or a warning comes from."""
    problems = Problems()
    with holding_warnings() as doubts, problems.noting(f"In {name}: "):
        yield doubts
    pass_on(SurveyWarning(f"In {name}: {doubt.message}", doubt.code) for doubt in doubts)
    problems.refuse()
