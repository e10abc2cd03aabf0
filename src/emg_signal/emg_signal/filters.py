"""The causal band-pass and mains notch."""

import numpy as np
from scipy import signal

from emg_signal.arrays import Float32s, Float64s, runs, to_float32
from emg_signal.errors import InputError
from emg_signal.filter_settings import FilterSettings

_NYQUIST_MARGIN = 0.95


def design(settings: FilterSettings, rate_hz: float) -> Float64s:
    """Second-order sections: the band-pass, then the notch if it lies under Nyquist."""
    top_hz = _NYQUIST_MARGIN * rate_hz / 2
    if settings.low_hz >= top_hz:
        raise InputError(
            f"low_hz ({settings.low_hz:g}) leaves no band at {rate_hz:g} Hz; "
            f"set it under {top_hz:g}"
        )
    band = (settings.low_hz, min(settings.high_hz, top_hz))
    sections = [signal.butter(settings.order, band, "bandpass", fs=rate_hz, output="sos")]
    if 0 < settings.notch_hz < top_hz:
        notch = signal.iirnotch(settings.notch_hz, settings.notch_q, fs=rate_hz)
        sections.append(np.concatenate(notch))
    return np.vstack(sections)


class StreamFilter:
    """Gives the same output however the samples are chunked.

    A channel starts in the steady state of its first sample, so a bias causes no transient. It
    starts again after a gap, and after a sample that is not finite, which comes out as NaN.
    """

    def __init__(self, settings: FilterSettings, rate_hz: float, channel_count: int) -> None:
        self._sections = design(settings, rate_hz)
        self._unit_state = signal.sosfilt_zi(self._sections)
        self._state = np.zeros((*self._unit_state.shape, channel_count))
        self._running = np.zeros(channel_count, dtype=bool)
        self._next_sample = 0

    def push(self, first_sample: int, samples: Float32s) -> Float32s:
        """Filters samples shaped (time, channel)."""
        if first_sample != self._next_sample:
            self._running[:] = False
        self._next_sample = first_sample + len(samples)
        finite = np.isfinite(samples)
        if len(samples) and self._running.all() and finite.all():
            output, self._state = signal.sosfilt(self._sections, samples, axis=0, zi=self._state)
            return to_float32(output)
        output = np.full(samples.shape, np.nan)
        for channel in range(samples.shape[1]):
            for start, stop in runs(finite[:, channel]):
                if finite[start, channel]:
                    output[start:stop, channel] = self._run(channel, samples[start:stop, channel])
                self._running[channel] = finite[start, channel]
        return to_float32(output)

    def _run(self, channel: int, values: Float32s) -> Float64s:
        running = self._running[channel]
        state = self._state[..., channel] if running else self._unit_state * float(values[0])
        output: Float64s
        output, self._state[..., channel] = signal.sosfilt(self._sections, values, zi=state)
        return output
