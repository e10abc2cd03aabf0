"""Shrinkage LDA as one affine layer, so that it can be a part of a larger graph."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax as _softmax

from emg_signal.arrays import Float32s, Float64s, Integers


@dataclass(frozen=True, eq=False)
class Affine:
    weights: Float64s
    bias: Float64s

    def __call__(self, rows: Float32s | Float64s) -> Float64s:
        return np.asarray(rows @ self.weights + self.bias)


def softmax(scores: Float64s) -> Float64s:
    return np.asarray(_softmax(scores, axis=-1))


def class_means(rows: Float32s | Float64s, codes: Integers) -> Float64s:
    means = [rows[codes == code].mean(axis=0, dtype=np.float64) for code in range(codes.max() + 1)]
    return np.array(means)


def moments(
    rows: Float32s | Float64s, codes: Integers, shrinkage: float
) -> tuple[Float64s, Float64s]:
    """The class means, and the mean of the classes' covariances, shrunk towards its diagonal."""
    means = class_means(rows, codes)
    residuals = (rows - means[codes]) / np.sqrt(np.bincount(codes)[codes] * len(means))[:, None]
    covariance = residuals.T @ residuals
    spread = rows.var(axis=0, dtype=np.float64)
    ridge = shrinkage * np.diag(covariance) + np.where(spread > 0, 1e-6 * spread, 1.0)
    return means, (1 - shrinkage) * covariance + np.diag(ridge)


def discriminant(rows: Float32s | Float64s, codes: Integers, shrinkage: float) -> Affine:
    """Priors are equal. Scores are taken about the mean class, to stay small in float32."""
    means, covariance = moments(rows, codes, shrinkage)
    centre, scale = means.mean(axis=0), np.sqrt(np.diag(covariance))[:, None]
    weights = np.linalg.solve(covariance / scale / scale.T, (means - centre).T / scale) / scale
    return Affine(weights, -0.5 * ((means + centre) * weights.T).sum(axis=1))
