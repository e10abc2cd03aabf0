"""The causal band-pass and mains notch."""

import numpy as np

from emg_signal.arrays import Float32s, Float64s, all_set, runs, to_float32
from emg_signal.errors import InputError
from emg_signal.filter_settings import FilterSettings
from emg_signal.sections import Cascade, band_pass, notch, steady_state

_NYQUIST_MARGIN = 0.95


def design(settings: FilterSettings, rate_hz: float) -> Float64s:
    """Second-order sections: the band-pass, then the notch if it lies under Nyquist."""
    top_hz = _NYQUIST_MARGIN * rate_hz / 2
    if settings.low_hz >= top_hz:
        raise InputError(
            f"low_hz ({settings.low_hz:g}) leaves no band at {rate_hz:g} Hz; "
            f"set it under {top_hz:g}"
        )
    band = band_pass(settings.order, settings.low_hz, min(settings.high_hz, top_hz), rate_hz)
    if not 0 < settings.notch_hz < top_hz:
        return band
    return np.vstack([band, notch(settings.notch_hz, settings.notch_q, rate_hz)])


class StreamFilter:
    """Gives the same output however the samples are chunked.

    A channel starts in the steady state of its first sample, so a bias causes no transient. It
    starts again after a gap, and after a sample that is not finite, which comes out as NaN.
    """

    def __init__(self, settings: FilterSettings, rate_hz: float, channel_count: int) -> None:
        sections = design(settings, rate_hz)
        self._cascade = Cascade(sections, channel_count)
        self._unit_state = steady_state(sections)
        self._running = [False] * channel_count
        self._next_sample = 0

    def push(self, first_sample: int, samples: Float32s) -> Float32s:
        """Filters samples shaped (time, channel)."""
        if first_sample != self._next_sample:
            self._running = [False] * len(self._running)
        self._next_sample = first_sample + len(samples)
        finite = np.isfinite(samples)
        if all(self._running) and all_set(finite):
            return to_float32(self._cascade.run(samples))
        output = np.full(samples.shape, np.nan)
        for channel in range(samples.shape[1]):
            for start, stop in runs(finite[:, channel]):
                if finite[start, channel]:
                    output[start:stop, channel] = self._run(channel, samples[start:stop, channel])
                self._running[channel] = bool(finite[start, channel])
        return to_float32(output)

    def _run(self, channel: int, values: Float32s) -> Float64s:
        if not self._running[channel]:
            self._cascade.state[channel] = self._unit_state * float(values[0])
        return self._cascade.run(values[:, None], slice(channel, channel + 1))[:, 0]
