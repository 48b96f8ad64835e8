"""Posterior sampling by nutpie, and its diagnosis by arviz. Both come with the extra `bayes`."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from importlib import import_module
from importlib.util import find_spec
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Mask
from distsamp.display import COLOURS, axes, literal
from distsamp.errors import InputError, counted, require_choice, require_number, warn
from distsamp.progress import progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LogDensity = Callable[[Array], tuple[float, Array]]
# True, or some of the settings of `Sampling` by name.
Bayesian = Mapping[str, float | Mapping[str, Sequence[float]]] | bool

_LIMITS = {"draws": (10, 100_000), "chains": (2, 32), "tune": (10, 100_000)}
_MOST_ITERATIONS = 1_000_000
_MOST_R_HAT = 1.01  # these two thresholds are those of Vehtari et al. (2021)
_LEAST_ESS = 400


@dataclass(frozen=True)
class Sampling:
    """The settings under `bayesian`. `priors` gives parameters, by name, a normal prior as [mean, sd]."""

    draws: int = 1000
    chains: int = 4
    tune: int = 500
    target_accept: float = 0.8
    priors: Mapping[str, Sequence[float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, (least, most) in _LIMITS.items():
            value = getattr(self, name)
            if not isinstance(value, Integral) or not least <= int(value) <= most:
                raise InputError(f"bayesian: {name} is {value}, and must be a whole number from {least} to {most:,}.")
        if self.chains * (self.draws + self.tune) > _MOST_ITERATIONS:
            raise InputError(f"bayesian: chains times draws and tune is over the limit of {_MOST_ITERATIONS:,}.")
        require_number("bayesian: target_accept", self.target_accept, above=0.5)
        if self.target_accept > 0.999:
            raise InputError(f"bayesian: target_accept is {self.target_accept}, and must be at most 0.999.")
        for name, prior in self.priors.items():
            if np.ndim(prior) != 1 or len(prior) != 2:
                raise InputError(f'bayesian: the prior of "{name}" is {prior}. Give it as [mean, sd].')
            require_number(f'bayesian: the prior mean of "{name}"', prior[0])
            require_number(f'bayesian: the prior sd of "{name}"', prior[1], above=0)
        if not (find_spec("nutpie") and find_spec("arviz")):
            raise InputError(
                "A Bayesian fit needs the extra bayes, which is not installed. Install it with: "
                'python -m pip install "distsamp[bayes]", or from the project\'s folder with ".[bayes]".'
            )


def sampling_of(bayesian: Bayesian | None, **defaults: Any) -> Sampling | None:
    """The settings, or None where no Bayesian fit is asked for. True takes the defaults."""
    if bayesian is None or bayesian is False:
        return None
    given: dict[str, Any] = {} if bayesian is True else dict(bayesian)
    for name in given:
        require_choice("A key of bayesian", name, [one.name for one in fields(Sampling)])
    return Sampling(**(defaults | given))


def sample_chains(
    log_density: LogDensity, centre: Array, root: Array, settings: Sampling, seed: int
) -> tuple[Array, Mask]:
    """NUTS draws by chain, draw and parameter; and which of them diverged.

    The sampler works on z, where the parameters are `centre + root @ z`. With a mode and the root of its covariance,
    z is nearly standard normal, and few steps are needed.
    """
    nutpie, from_pyfunc = _library("nutpie"), _library("nutpie.compiled_pyfunc").from_pyfunc
    size, long = len(centre), settings.chains * (settings.draws + settings.tune)

    def in_z(z: Array) -> tuple[float, Array]:
        with np.errstate(all="ignore"):
            value, gradient = log_density(centre + root @ z)
            gradient = gradient @ root
        # A very low density is a divergence, which the sampler recovers from.
        return (float(value), gradient) if np.isfinite(value + gradient.sum()) else (-1e300, np.zeros(size))

    with progress("Sampling the posterior", settings.chains * settings.draws, long=long > 1000) as advance:

        def expand(z: Array) -> dict[str, Array]:
            advance(settings.draws / (settings.draws + settings.tune))
            return {"z": np.array(z)}

        model = from_pyfunc(
            size,
            lambda: in_z,
            lambda *_: expand,
            [np.dtype(float)],
            [(size,)],
            ["z"],
            make_initial_point_fn=lambda seed: np.random.default_rng(seed).uniform(-1.5, 1.5, size),
        )
        try:
            # Chains share Python's lock, so more cores would only slow them.
            trace = nutpie.sample(
                model,
                draws=settings.draws,
                tune=settings.tune,
                chains=settings.chains,
                cores=1,
                seed=seed,
                target_accept=settings.target_accept,
                progress_bar=False,
                save_warmup=False,
            )
        except RuntimeError as error:
            raise InputError(
                f"The sampler could not explore this model's posterior ({error}). Use a simpler model."
            ) from None
    z = np.asarray(trace["posterior"]["z"].values)
    return centre + z @ root.T, np.asarray(trace["sample_stats"]["diverging"].values, dtype=bool)


@dataclass(frozen=True, eq=False)
class Posterior:
    """Named draws, each by chain and draw. `log_likelihood` has a further axis of observations."""

    values: Mapping[str, Array]
    diverging: Mask
    log_likelihood: Array | None = None

    def to_arviz(self) -> Any:
        """The draws as arviz's InferenceData or, from arviz 1, its DataTree."""
        arviz = _library("arviz")
        groups = {"posterior": dict(self.values), "sample_stats": {"diverging": self.diverging}}
        if self.log_likelihood is not None:
            groups["log_likelihood"] = {"observed": self.log_likelihood}
        groups["posterior"] = {name.replace("/", "|"): draws for name, draws in self.values.items()}
        with warnings.catch_warnings(action="ignore"):
            return arviz.from_dict(**groups) if arviz.__version__.startswith("0.") else arviz.from_dict(groups)

    def table(self, confidence: float) -> pd.DataFrame:
        """Each parameter's median, standard deviation, equal-tailed limits, split R-hat, and bulk and tail ESS."""
        arviz, draws = _library("arviz"), np.stack(list(self.values.values()), axis=-1)
        data = _library("xarray").Dataset({"x": (("chain", "draw", "parameter"), draws)})
        flat = draws.reshape(-1, draws.shape[-1])
        lower, median, upper = np.quantile(flat, [(1 - confidence) / 2, 0.5, (1 + confidence) / 2], axis=0)
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            checks = {
                "r_hat": arviz.rhat(data),
                "ess_bulk": arviz.ess(data, method="bulk"),
                "ess_tail": arviz.ess(data, method="tail", prob=(0.05, 0.95)),
            }
        columns = {
            "parameter": list(self.values),
            "estimate": median,
            "se": flat.std(axis=0, ddof=1),
            "lower": lower,
            "upper": upper,
        }
        return pd.DataFrame(columns | {name: np.asarray(found["x"].values) for name, found in checks.items()})

    def diagnosis(self, table: pd.DataFrame, subject: str = "The chains") -> dict[str, Any]:
        """The worst of the diagnostics in `table`, and whether the chains can be trusted. Warns if they cannot."""
        r_hat, ess = table["r_hat"].max(skipna=False), table[["ess_bulk", "ess_tail"]].to_numpy().min()
        divergences = int(self.diverging.sum())
        faults = [f"R-hat reaches {r_hat:.3f}, where {_MOST_R_HAT} is the most allowed"] * (not r_hat <= _MOST_R_HAT)
        faults += [f"the effective sample size falls to {ess:.0f}, where {_LEAST_ESS} is the least"] * (
            not ess >= _LEAST_ESS
        )
        faults += [f"{counted(divergences, 'draw')} diverged"] * (divergences > 0.001 * self.diverging.size)
        if faults:
            warn(
                "chains-not-mixed",
                f"{subject} cannot be trusted: {'; '.join(faults)}. Do not report the Bayesian estimates. Raise draws, "
                "tune or target_accept, or use a simpler model.",
            )
        return {"max_r_hat": r_hat, "min_ess": ess, "divergences": divergences, "trusted": not faults}

    def waic(self) -> float:
        """-2 (lppd - p_waic), on the scale of AIC (Watanabe 2010)."""
        from scipy.special import logsumexp

        if self.log_likelihood is None:
            return np.nan
        pointwise = self.log_likelihood.reshape(-1, self.log_likelihood.shape[-1])
        return float(-2 * (logsumexp(pointwise, axis=0) - np.log(len(pointwise)) - pointwise.var(axis=0, ddof=1)).sum())

    def plot_trace(self, parameter: str, ax: Axes | None = None) -> Axes:
        """One parameter's path in each chain."""
        require_choice("parameter", parameter, self.values)
        ax = axes(ax)
        for chain, draws in enumerate(self.values[parameter]):
            ax.plot(draws, color=COLOURS[chain % len(COLOURS)], linewidth=0.4, alpha=0.7, rasterized=True)
        ax.set(xlabel="Draw", ylabel="Value")
        ax.set_title(literal(parameter), loc="left", fontsize="medium")
        return ax

    def plot_posterior(self, parameter: str, ax: Axes | None = None) -> Axes:
        """One parameter's distribution in each chain."""
        require_choice("parameter", parameter, self.values)
        ax, edges = axes(ax), np.histogram_bin_edges(self.values[parameter], 30)
        for chain, draws in enumerate(self.values[parameter]):
            ax.stairs(np.histogram(draws, edges, density=True)[0], edges, color=COLOURS[chain % len(COLOURS)])
        ax.set(xlabel=literal(parameter), ylabel="Posterior density")
        return ax


def _library(name: str) -> Any:
    """arviz announces its next version when it loads, which is nothing for the user to act on."""
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        return import_module(name)
