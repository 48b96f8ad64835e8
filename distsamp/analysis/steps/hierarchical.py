"""The step of the [hierarchical] section."""

from dataclasses import replace
from math import inf

import pandas as pd

from distsamp.abundance import size_is_covariate
from distsamp.analysis.sections import Settings, detection_section
from distsamp.analysis.work import Compute, Work
from distsamp.detection import Limits, select_sample
from distsamp.errors import InputError, Problems, quoted, warn
from distsamp.estimates import MISSING_SIZE, findings_of, made_of, with_methods_of, withholding
from distsamp.hierarchical import Hierarchical, Mixtures
from distsamp.survey import Survey

_MODEL = {"key": "half-normal", "density": "stratum", "detection": "1", "family": "poisson"}
_NO_REGRESSION = "the hierarchical model cannot correct for size bias, so it gives no individuals"
_AS_WRITTEN = ("models", "select", "bayesian")
_FROM_DETECTION = ("transect", "offset", "signed", "missing_distance")


def step(work: Work) -> Compute | None:
    settings, section = work.settings, work.settings.hierarchical
    if section is None or "survey" not in work.parts:
        return None
    options = settings.abundance.arguments() if settings.abundance else {}
    _refuse_other_settings(settings)
    given, limits = section.arguments(), _limits(work.parts["survey"], settings)
    ready = Mixtures(
        work.parts["survey"],
        {name: given.get(name, default) for name, default in _MODEL.items()},
        [model.arguments() for model in section.models],
        section.select,
        section.bayesian if isinstance(section.bayesian, bool) else section.bayesian.arguments(),
        options.get("missing_size", MISSING_SIZE),
        limits,
        options.get("by", ()),
        options.get("effort_by", ()),
    )

    def compute() -> None:
        design = work.parts["abundance"]
        found = work.parts["hierarchical"] = ready.fit(
            findings_of(design).corrections, settings.confidence, settings.seed
        )
        if (remedy := _remedy_for_size_bias(work)) and "groups" in set(found.table["level"]):
            warn(
                "mixture-size-bias",
                f"[hierarchical] cannot follow {remedy}, so its individuals would be too many, and are left blank. "
                "Its groups may be somewhat too few. Report the design-based estimate.",
            )
            found = work.parts["hierarchical"] = withholding(found, "individuals", _NO_REGRESSION)
        if adjusted := [one.selected.name for one in work.parts["detection"].values() if one.selected.model.orders]:
            warn(
                "mixture-unadjusted",
                f"The selected detection function, {quoted(adjusted)}, has adjustment terms, which [hierarchical] "
                "cannot have. If the distances need them, its estimate is biased: compare the two methods.",
            )
        work.parts["abundance"] = with_methods_of(design, found)
        work.tables["abundance"] = work.parts["abundance"].table
        work.tables |= hierarchical_tables(found)
        stated = made_of(found).settings["hierarchical"]
        work.resolved["hierarchical"] = {name: stated[name] for name in stated if name not in _AS_WRITTEN}

    return compute


def hierarchical_tables(found: Hierarchical) -> dict[str, pd.DataFrame]:
    return {f"hierarchical_{name}": getattr(found, name) for name in ("fit", "models", "parameters", "residuals")}


def _remedy_for_size_bias(work: Work) -> str | None:
    """How the design-based estimate allows for large groups being seen further out, if it does."""
    if work.settings.abundance and work.settings.abundance.size_bias == "regression":
        return 'size_bias = "regression"'
    sightings = work.parts["survey"].sightings
    if any(size_is_covariate(ranked.selected, sightings) for ranked in work.parts["detection"].values()):
        return "the selected detection function, which has size as a covariate"
    return None


def _refuse_other_settings(settings: Settings) -> None:
    """Settings that change the design-based estimate, and that the mixture has no way to follow."""
    problems = Problems()
    options = settings.abundance.arguments() if settings.abundance else {}
    if options.get("unidentified"):
        problems.add("[hierarchical] cannot share out unidentified sightings. Run it in a file without unidentified.")
    if settings.detection and settings.detection.guilds:
        problems.add(
            "[hierarchical] has one set of bins, and cannot follow guilds. Run it in a file of its own, and pick one "
            "guild's sightings with keep."
        )
    elif any(model.recapture for own in detection_section(settings).by_platform().values() for model in own["models"]):
        problems.add(
            "[hierarchical] has no model of two observers. Run it in a file of its own, on one observer's sightings, "
            "with g(0) as a multiplier."
        )
    problems.refuse()


def _limits(survey: Survey, settings: Settings) -> list[Limits]:
    """Which distances count: for each platform of [detection], or once if they are the same for all."""
    assert settings.hierarchical is not None
    detection, given = detection_section(settings), settings.hierarchical.arguments()
    platforms = detection.by_platform()
    if "offset" in given and len({own["offset"] for own in platforms.values()}) > 1:
        raise InputError("[hierarchical] has one offset, and the platforms of [detection] have their own. Remove it.")
    limits = []
    for platform, own in platforms.items():
        stated = detection.platforms[platform].model_fields_set if platform else set()
        cutpoints = given.get("cutpoints") or detection.cutpoints or own["cutpoints"]
        shared = {name: given.get(name, own[name]) for name in _FROM_DETECTION}
        one = Limits(platform=platform or None, cutpoints=cutpoints, **shared)
        # [hierarchical] may set aside a limit that is common to the platforms, but not one that is a platform's own.
        left, truncation = (own[end] if end in stated or end not in given else None for end in ("left", "truncation"))
        one = replace(one, left=given.get("left"), truncation=given.get("truncation"))
        if left is not None and left > (one.left or (cutpoints[0] if cutpoints else 0)):
            one = replace(one, left=left)  # a strip that could not be searched is so for both methods
        same_bins = "cutpoints" not in given and cutpoints == own["cutpoints"] and one.truncation is None
        if truncation is not None and (same_bins or _ends_the_search(survey, one, truncation)):
            one = replace(one, truncation=truncation)
        limits.append(one)
    alike = [replace(one, platform=None) for one in limits]
    return alike[:1] if all(one == alike[0] for one in alike) else limits


def _ends_the_search(survey: Survey, limits: Limits, truncation: float | str) -> bool:
    """Whether a truncation falls short of the bins with no sighting beyond it, as where observers keep to a strip."""
    reach = limits.truncation or (limits.cutpoints[-1] if limits.cutpoints else inf)
    if isinstance(truncation, str) or truncation >= float(reach):
        return False
    everything = select_sample(survey, replace(limits, left=None, truncation=None, cutpoints=None))
    return bool(everything.far.max() <= truncation * (1 + 1e-9))
