"""Linear least squares: ordinary, or generalised to errors that points share."""

from dataclasses import dataclass

import numpy as np

from tankdaq.reduction.propagation import Effects, effective_dof, total
from tankdaq.reduction.values import Array

# More shared errors than this are weighted as if independent; the intervals still share them.
_MOST_SHARED = 32
# How many degrees of freedom the trend of the variances counts for, against a point's own.
_TREND_DOF = 12.0
_LEAST_VARIANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Solution:
    """parameters = estimator @ y. `effects` are those on y, with any excess scatter added."""

    parameters: Array
    estimator: Array
    effects: Effects | None  # None where nothing tells the errors
    excess: float  # the standard deviation that the stated errors leave unexplained
    chi_square: float | None  # before any excess was added


def ordinary(design: Array, y: Array) -> Solution:
    """Equal weights, and errors estimated from the residuals with N − p degrees of freedom."""
    estimator = np.asarray(np.linalg.pinv(design), dtype=float)
    parameters = estimator @ y
    dof = len(y) - design.shape[1]
    if dof < 1:
        return Solution(parameters, estimator, None, 0.0, None)
    scatter = float(np.sqrt(np.sum((y - design @ parameters) ** 2) / dof))
    each = np.arange(len(y))
    one_estimate = np.zeros_like(each), np.array([float(dof)])
    effects = Effects(len(y), each, each, np.full(len(y), scatter), *one_estimate)
    return Solution(parameters, estimator, effects, scatter, None)


def own_variance(x: Array, effects: Effects) -> Array:
    """Each point's unshared variance, steadied for use as a weight.

    A variance with 4 degrees of freedom is often three times too small by luck, and would then
    take over the fit. So it is pooled with the trend of all the variances along x.
    """
    own = effects.only(~effects.is_shared())
    variance = own.variance()
    dof = effective_dof(variance, own.doubt())
    variance = np.maximum(variance, _LEAST_VARIANCE)
    noisy = np.isfinite(dof)
    if noisy.sum() < 2:
        return variance
    at, logs = x[noisy] - x[noisy].mean(), np.log(variance[noisy])
    sloped = len(at) > 3 and np.ptp(at) > 0
    trend = np.exp(at * (at @ logs / (at @ at) if sloped else 0))
    trend *= np.mean(variance[noisy] / trend)
    variance[noisy] += (trend - variance[noisy]) * _TREND_DOF / (_TREND_DOF + dof[noisy])
    return variance


def _shared_columns(effects: Effects) -> tuple[Array, Array]:
    """The largest shared errors as columns, and the variance of the rest."""
    shared = effects.only(effects.is_shared())
    strength = total(shared.source, shared.size**2, len(shared.ensemble))
    present = np.flatnonzero(strength)
    largest = present[np.argsort(-strength[present], kind="stable")[:_MOST_SHARED]]
    column = np.full(len(strength), -1)
    column[largest] = np.arange(len(largest))
    kept = column[shared.source] >= 0
    columns = np.zeros((effects.rows, len(largest)))
    columns[shared.row[kept], column[shared.source[kept]]] = shared.size[kept]
    return columns, shared.only(~kept).variance()


def generalised(design: Array, y: Array, effects: Effects, x: Array) -> Solution:
    """p = (DᵀC⁻¹D)⁻¹·DᵀC⁻¹·y, with C diagonal plus v·vᵀ for each shared error v.

    Each shared error is solved for as one more unknown with a unit prior, so C is never formed.
    While χ² exceeds N − p, a variance common to all points is added (Paule and Mandel, 1982).
    """
    count = design.shape[1]
    dof = len(y) - count
    columns, rest = _shared_columns(effects)
    variance = own_variance(x, effects) + rest
    wide = np.hstack([design, columns])
    prior = np.diag([0.0] * count + [1.0] * columns.shape[1])
    added, chi_squares = 0.0, []
    for _ in range(30):
        weights = 1 / (variance + added)
        weighted = wide.T * weights
        normal = weighted @ wide + prior
        unknowns = np.asarray(np.linalg.solve(normal, weighted @ y), dtype=float)
        left = y - wide @ unknowns
        chi_square = float(weights @ left**2 + np.sum(unknowns[count:] ** 2))
        chi_squares.append(chi_square)
        if dof < 1 or chi_square <= dof * 1.0001:
            break
        # Newton's method on 1/χ², which is nearly linear in the added variance.
        added += chi_square * (chi_square / dof - 1) / float(np.sum((weights * left) ** 2))
    estimator = np.linalg.inv(normal)[:count] @ weighted
    excess = added**0.5
    if excess:
        effects = effects.with_own(np.full(len(y), excess), dof)
    return Solution(unknowns[:count], estimator, effects, excess, chi_squares[0])
