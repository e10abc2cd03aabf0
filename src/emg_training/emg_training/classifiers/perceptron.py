"""Fits a small multi-layer perceptron.

scikit-learn's cannot draw balanced batches, add fresh noise to each, or smooth its targets.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from emg_signal.arrays import Float32s, Float64s, Integers
from emg_training.classifiers.linear import Affine

_BATCH = 128
_NOISE_ROWS = 4096
_RATE, _DECAY, _LABEL_SMOOTHING = 0.01, 0.1, 0.1


def forward(layers: Sequence[Affine], rows: Float32s | Float64s) -> Float64s:
    values = layers[0](rows)
    for layer in layers[1:]:
        values = layer(np.maximum(values, 0))
    return values


def _views(flat: Float32s, sizes: Sequence[int]) -> list[tuple[Float32s, Float32s]]:
    """The weights and the bias of each layer, inside one vector."""
    views, at = [], 0
    for inputs, outputs in pairwise(sizes):
        block = flat[at : at + (inputs + 1) * outputs].reshape(inputs + 1, outputs)
        views.append((block[:-1], block[-1]))
        at += block.size
    return views


def fit_perceptron(
    rows: Float32s,
    codes: Integers,
    hidden: Sequence[int],
    steps: int,
    seed: int,
    noise: float,
    shifts: Float64s | None = None,
) -> list[Affine]:
    """AdamW, on standardised rows. Each gets white noise, and a random amount of each shift."""
    chance, classes = np.random.default_rng(seed), int(codes.max()) + 1
    sizes = [rows.shape[1], *hidden, classes]
    jitter = noise * chance.standard_normal((_NOISE_ROWS, sizes[0]))
    if shifts is not None:
        jitter += chance.standard_normal((_NOISE_ROWS, len(shifts))) @ shifts
    noises = jitter.astype(np.float32)
    batches = chance.choice(len(rows), (steps, _BATCH), p=1 / (classes * np.bincount(codes)[codes]))
    targets = (np.eye(classes) * (1 - _LABEL_SMOOTHING) + _LABEL_SMOOTHING / classes).astype(
        np.float32
    )
    count = sum((inputs + 1) * outputs for inputs, outputs in pairwise(sizes))
    theta, gradient, momentum, variance = np.zeros((4, count), dtype=np.float32)
    layers, slopes = _views(theta, sizes), _views(gradient, sizes)
    for weights, _ in layers:
        weights[:] = chance.normal(0, len(weights) ** -0.5, weights.shape)
    starts = chance.integers(_NOISE_ROWS - _BATCH, size=steps)
    for step, (batch, start) in enumerate(zip(batches, starts, strict=True), start=1):
        inputs = [rows[batch] + noises[start : start + _BATCH]]
        for weights, bias in layers[:-1]:
            inputs.append(np.maximum(inputs[-1] @ weights + bias, 0))
        scores = inputs[-1] @ layers[-1][0] + layers[-1][1]
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        error = (odds / odds.sum(axis=1, keepdims=True) - targets[codes[batch]]) / _BATCH
        for depth in reversed(range(len(layers))):
            slopes[depth][0][:], slopes[depth][1][:] = inputs[depth].T @ error, error.sum(axis=0)
            if depth:
                error = (error @ layers[depth][0].T) * (inputs[depth] > 0)
        momentum += 0.1 * (gradient - momentum)
        variance += 0.01 * (gradient * gradient - variance)
        momentum[np.abs(momentum) < 1e-20] = 0  # Denormal numbers are slow.
        direction = momentum / (1 - 0.9**step) / (np.sqrt(variance / (1 - 0.99**step)) + 1e-8)
        theta -= _RATE * (1 - (step - 1) / steps) * (direction + _DECAY * theta)
    return [Affine(weights.astype(np.float64), bias.astype(np.float64)) for weights, bias in layers]
