"""Choosing the penalties by the Laplace approximation to restricted maximum likelihood (Wood 2011).

With the penalty S, the penalised maximum β and the observed information H, the search minimises

    V = -loglik(β) + β'Sβ / 2 + ln|H + S| / 2 - ln|S|₊ / 2

over the log of each penalty and the family's own parameters. Every penalty is diagonal, so |S|₊ is a plain product.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dsyrk, dtrmm
from scipy.linalg.lapack import dpotrf, dpotrs, dtrtri

from distsamp.arrays import Array, Indices
from distsamp.errors import ModelError
from distsamp.smoothing.families import Family, Slopes

FREE, FIXED = -1, -2  # in place of a penalty's number: a column with none, and one with a standard normal prior
_LN_PENALTIES = (-25.0, 20.0)
_VAGUE = 1e-6  # the precision that keeps a free coefficient finite where the data push it without end
_MOST_STEPS = 100
_LONGEST_STEP = 5.0
_SETTLED = 2e-3  # the steepest slope of V, in the scaled parameters, that counts as level
_PROBES = np.arange(-8.0, 17.0, 2.0)  # about the log of a penalty that half uses its columns
_NO_END = "The search for its smoothness did not settle. Try a smaller k, fewer terms or another family."


@dataclass(frozen=True)
class Optimum:
    """V and its gradient at some `parameters`, with the penalised fit there. `root` is L, where H + S = L L'."""

    parameters: Array
    value: float
    gradient: Array
    beta: Array
    eta: Array
    penalties: Array  # of each coefficient
    root: Array
    loglik: float


class Reml:
    """The model ln μ = `offset` + `matrix` β. `penalty` numbers each column's penalty from 0, or is FREE or FIXED."""

    def __init__(self, matrix: Array, penalty: Indices, offset: Array, family: Family) -> None:
        self.matrix, self.penalty, self.offset, self.family = np.asfortranarray(matrix), penalty, offset, family
        self.count = int(penalty.max(initial=FREE)) + 1
        self._members = (penalty == np.arange(self.count)[:, None]).astype(float)
        self._beta = np.zeros(len(penalty))
        self._beta[0] = np.log(family.y.sum() / np.exp(offset).sum())

    def minimum(self, near: Optimum | None = None) -> Optimum:
        """The lowest V that is found from a rough start, or from `near`, the fit of a model with fewer columns.

        V can have several minima, as where a term may be either flat or wiggly. So each penalty is then tried
        across its range, and the search goes on from any other hollow that this shows.
        """
        if near is not None:
            self._beta[: len(near.beta)] = near.beta
            return self._descend(near.parameters)
        own = self.family.start(np.exp(self.offset + self._beta[0]))
        weight = self.family.slopes(self.offset + self._beta[0], own).weight
        # A penalty of about the information in its columns leaves each of them half used.
        middle = self._members @ np.log(weight @ self.matrix**2 + 1e-300) / self._members.sum(axis=1)
        best = self._descend(np.append(middle, own))
        for number in range(self.count):
            for start in self._other_hollows(best, number, middle[number]):
                try:
                    other = self._descend(start)
                except ModelError:
                    continue
                best = other if other.value < best.value - 1e-4 else best
        return best

    def at(self, parameters: Array) -> Optimum:
        """V and its exact gradient. β moves with the parameters by (H + S)⁻¹ times the change in its score."""
        own, penalties = parameters[self.count :], self._penalties(parameters)
        beta, eta, slopes, root = self._fit(own, penalties)
        inverse_root = dtrtri(root, lower=1)[0]
        whitened = dtrmm(1.0, inverse_root, self.matrix, side=1, lower=1, trans_a=1)
        leverage = np.einsum("ij,ij->i", whitened, whitened)
        pull = inverse_root.T @ ((leverage * slopes.weight_slope) @ whitened)
        spread, others = np.square(inverse_root).sum(axis=0), self.family.own_slopes(eta, own, slopes)
        by_penalty = self._members @ (penalties * (beta**2 + spread - pull * beta) - 1) / 2
        by_own = (others.weight @ leverage + others.score @ (self.matrix @ pull)) / 2 - others.loglik
        loglik = slopes.loglik + others.rest
        value = self._laplace(loglik, beta, penalties, root)
        return Optimum(parameters, value, np.append(by_penalty, by_own), beta, eta, penalties, root, loglik)

    def _penalties(self, parameters: Array) -> Array:
        return np.append(np.exp(parameters[: self.count]), [1.0, _VAGUE])[self.penalty]

    def _laplace(self, loglik: float, beta: Array, penalties: Array, root: Array) -> float:
        determinants = np.log(np.diag(root)).sum() - np.log(penalties[self.penalty != FREE]).sum() / 2
        return float(penalties @ beta**2 / 2 - loglik + determinants)

    def _descend(self, start: Array) -> Optimum:
        from scipy.optimize import minimize

        scales = np.sqrt(np.append(np.ones(self.count), self.family.information(start[self.count :])))
        if not len(start):
            return self.at(start)
        low, high = np.array([*[_LN_PENALTIES] * self.count, *self.family.limits]).T
        seen: list[Optimum] = []

        def scaled(point: Array) -> tuple[float, Array]:
            try:
                found = self.at(point / scales)
            except ModelError:
                if not seen:
                    raise
                return seen[0].value + 1e3, np.zeros(len(point))  # a step too far, which the search will shorten
            seen[:] = [min([*seen, found], key=lambda one: one.value)]
            return found.value, found.gradient / scales

        for _ in range(4):
            start = np.clip(seen[0].parameters if seen else start, low, high)
            options = {"ftol": 0.0, "gtol": _SETTLED / 2, "maxfun": 300, "maxcor": 20}
            bounds = np.column_stack([low * scales, high * scales])
            minimize(scaled, start * scales, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
            (best,) = seen
            stopped = np.where(best.gradient > 0, best.parameters <= low + 1e-8, best.parameters >= high - 1e-8)
            if np.abs(best.gradient / scales)[~stopped].max(initial=0) < _SETTLED:
                return best
        raise ModelError(_NO_END)

    def _other_hollows(self, best: Optimum, number: int, middle: float) -> list[Array]:
        """Where V along one penalty, with the weights held as they are, has a minimum other than the present one."""
        information = best.root @ best.root.T - np.diag(best.penalties)
        target = information @ best.beta + best.penalties * best.beta
        present = best.parameters[number]
        trials = np.unique(np.append(middle + _PROBES, present))
        values = np.full(len(trials), np.inf)
        for place, trial in enumerate(trials):
            penalties = np.where(self.penalty == number, np.exp(trial), best.penalties)
            root, failed = dpotrf(information + np.diag(penalties), lower=1)
            if failed:
                continue
            beta = dpotrs(root, target, lower=1)[0]
            values[place] = self._laplace(target @ beta - beta @ information @ beta / 2, beta, penalties, root)
        here = int(np.searchsorted(trials, present))
        padded = np.concatenate([[np.inf], values, [np.inf]])
        hollows = np.flatnonzero((values <= padded[:-2]) & (values <= padded[2:]) & (values < values[here] + 3))
        starts = []
        for place in hollows.tolist():
            between = values[min(place, here) : max(place, here) + 1]
            if between.max() > max(values[place], values[here]) + 1e-3 or values[place] < values[here] - 5e-3:
                starts.append(np.where(np.arange(len(best.parameters)) == number, trials[place], best.parameters))
        return starts

    def _fit(self, own: Array, penalties: Array) -> tuple[Array, Array, Slopes, Array]:
        """Penalised Newton steps from the last fit. The log-likelihood is concave in β, so they have one end."""
        matrix, beta = self.matrix, self._beta
        eta = self.offset + matrix @ beta
        with np.errstate(all="ignore"):
            slopes = self.family.slopes(eta, own)
            for _ in range(_MOST_STEPS):
                root = information_root(matrix, slopes.weight, penalties)
                score = slopes.score @ matrix - penalties * beta
                step = dpotrs(root, score, lower=1)[0]
                if score @ step < 1e-11:
                    self._beta = beta
                    return beta, eta, slopes, root
                change, value = matrix @ step, slopes.loglik - penalties @ beta**2 / 2
                length = min(1.0, _LONGEST_STEP / np.abs(change).max())
                while length > 1e-12:
                    slopes = self.family.slopes(eta + length * change, own)
                    gain = slopes.loglik - penalties @ (beta + length * step) ** 2 / 2 - value
                    if gain > -1e-11 * (1 + abs(value)):
                        break
                    length /= 2
                beta, eta = beta + length * step, eta + length * change
        raise ModelError(_NO_END)


def information_root(matrix: Array, weight: Array, penalties: Array) -> Array:
    """L, where L L' = X'WX + S."""
    information = dsyrk(1.0, matrix * np.sqrt(weight)[:, None], trans=1, lower=1)
    root, failed = dpotrf(information + np.diag(penalties), lower=1)
    if failed or not np.isfinite(root).all():
        raise ModelError(_NO_END)
    return np.asarray(root)
