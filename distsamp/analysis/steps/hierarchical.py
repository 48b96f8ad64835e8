"""The step of the [hierarchical] section."""

from distsamp.analysis.work import Compute, Work
from distsamp.detection import Limits
from distsamp.errors import InputError
from distsamp.estimates import MISSING_SIZE, findings_of, with_methods_of
from distsamp.hierarchical import Mixtures

_MODEL = {"key": "half-normal", "density": "stratum", "detection": "1", "family": "poisson"}
_FROM_DETECTION = ("transect", "offset", "signed", "missing_distance", "cutpoints")


def step(work: Work) -> Compute | None:
    settings, section = work.settings, work.settings.hierarchical
    if section is None or "survey" not in work.parts:
        return None
    options = settings.abundance.arguments() if settings.abundance else {}
    if options.get("by"):
        raise InputError(
            "[hierarchical] makes one estimate for each stratum, and cannot follow by. Pick one group with keep."
        )
    given, detection = section.arguments(), settings.detection.arguments() if settings.detection else {}
    limits = {name: detection[name] for name in _FROM_DETECTION if name in detection}
    if "left" in detection and detection["left"] > next(iter(given.get("cutpoints") or limits.get("cutpoints") or [0])):
        limits["left"] = detection["left"]  # a strip that could not be searched is so for both methods
    if "cutpoints" not in given and "truncation" in detection:
        limits["truncation"] = detection["truncation"]
    if any(model.recapture for model in detection.get("models", ())):
        raise InputError(
            "[hierarchical] has no model of two observers. Run it in a file of its own, on one observer's sightings, "
            "with g(0) as a multiplier."
        )
    limits |= {name: given[name] for name in (*_FROM_DETECTION, "left", "truncation") if name in given}
    ready = Mixtures(
        work.parts["survey"],
        {name: given.get(name, default) for name, default in _MODEL.items()},
        [model.arguments() for model in section.models],
        section.select,
        section.bayesian if isinstance(section.bayesian, bool) else section.bayesian.arguments(),
        options.get("missing_size", MISSING_SIZE),
        Limits(**limits),
    )

    def compute() -> None:
        design = work.parts["abundance"]
        found = work.parts["hierarchical"] = ready.fit(
            findings_of(design).corrections, settings.confidence, settings.seed
        )
        work.parts["abundance"] = with_methods_of(design, found)
        work.tables["abundance"] = work.parts["abundance"].table
        work.tables |= {
            f"hierarchical_{name}": getattr(found, name) for name in ("fit", "models", "parameters", "residuals")
        }
        work.resolved["hierarchical"] = _MODEL | limits | {name: given[name] for name in _MODEL if name in given}

    return compute
