"""Designs and runs second-order sections, as rows of b0, b1, b2, 1, a1, a2.

Tests hold each function to its twin in scipy.signal. Importing that package would add 60 MB and
half a second to every live process, and its checks cost ten times as much as filtering a hop.
"""

import importlib.machinery
import importlib.util
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from emg_signal.arrays import Float64s

Loop = Callable[[Float64s, Float64s, Float64s], None]
"""In place, for sections, rows as (channel, time), and their state as (channel, section, 2)."""


def band_pass(order: int, low_hz: float, high_hz: float, rate_hz: float) -> Float64s:
    """Butterworth. The gain is in the first section, and the sharpest section comes last."""
    low, high = np.tan(np.pi * np.array([low_hz, high_hz]) / rate_hz)
    half = -np.exp(1j * np.pi * np.arange(1 - order, order, 2) / (2 * order)) * (high - low) / 2
    spread = np.sqrt(half**2 - low * high)
    analog = np.concatenate([half + spread, half - spread])
    poles = sorted((1 + analog) / (1 - analog), key=abs, reverse=True)
    real = [pole.real for pole in poles if abs(pole.imag) < 1e-14]
    pairs = [(pole, pole.conjugate()) for pole in poles if pole.imag >= 1e-14]
    pairs += zip(real[::2], real[1::2], strict=True)
    zeros, sections = [-1.0, 1.0] * order, []
    for pair in sorted(pairs, key=lambda pair: -abs(pair[0])):
        zeros.sort(reverse=bool(pair[0].real > 0))
        sections.append([*np.poly(zeros[:2]), *np.poly(pair).real])
        del zeros[:2]
    in_order = np.array(sections[::-1])
    in_order[0, :3] *= ((high - low) ** order / np.prod(1 - analog)).real
    return in_order


def notch(hz: float, quality: float, rate_hz: float) -> Float64s:
    turn = 2 * np.pi * hz / rate_hz
    gain = 1 / (1 + np.tan(turn / quality / 2))
    middle = -2 * gain * np.cos(turn)
    return np.array([[gain, middle, gain, 1, middle, 2 * gain - 1]])


def average(keep: float) -> Float64s:
    """Exponential, with `keep` as the weight of the past."""
    return np.array([[1 - keep, 0, 0, 1, -keep, 0]], dtype=np.float64)


def steady_state(sections: Float64s) -> Float64s:
    """After an endless input of 1."""
    outputs = np.cumprod(sections[:, :3].sum(axis=1) / sections[:, 3:].sum(axis=1))
    inputs = np.r_[1, outputs[:-1]]
    first = outputs - sections[:, 0] * inputs
    return np.column_stack([first, sections[:, 2] * inputs - sections[:, 5] * outputs])


def public_loop(sections: Float64s, rows: Float64s, state: Float64s) -> None:
    from scipy.signal import sosfilt

    rows[:], after = sosfilt(sections, rows, zi=state.swapaxes(0, 1))
    state[:] = after.swapaxes(0, 1)


def compiled_loop() -> Loop | None:
    """The one inside sosfilt, loaded alone. SciPy does not promise it, so it is tried first."""
    import scipy

    folder = str(Path(scipy.__file__).with_name("signal"))
    spec = importlib.machinery.PathFinder.find_spec("scipy.signal._sosfilt", [folder])
    if not (spec and spec.loader):
        return None
    rows, state = np.array([[2.0, 0.0], [4.0, 0.0]]), np.zeros((2, 1, 2))
    try:
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        loop: Loop = module._sosfilt
        loop(average(0.5), rows, state)
    except (ImportError, AttributeError, TypeError, ValueError):
        return None
    works = rows.tolist() == [[1, 0.5], [2, 1]] and state[:, 0, 0].tolist() == [0.25, 0.5]
    return loop if works else None


_loop = compiled_loop() or public_loop


class Cascade:
    """Sections at work on several channels, which start at rest."""

    def __init__(self, sections: Float64s, channel_count: int) -> None:
        self._sections = np.ascontiguousarray(sections)
        self.state = np.zeros((channel_count, len(sections), 2))

    def run(self, samples: NDArray[np.floating], channels: slice = slice(None)) -> Float64s:
        """For samples as (time, channel), of all channels or of a run of them."""
        rows, state = samples.T.astype(np.float64, order="C"), self.state[channels]
        if len(rows) != len(state):  # The loop does not check its bounds.
            raise ValueError(f"{len(rows)} channels, not {len(state)}")
        if len(samples):
            _loop(self._sections, rows, state)
        return rows.T
