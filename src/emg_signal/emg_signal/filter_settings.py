"""The settings of the filter, apart from it because scipy.signal is slow to load."""

from pydantic import Field, model_validator

from emg_signal.settings import Settings

MAINS_HZ = (50, 60)

SETTLE_S = 0.25
"""How long hum leaks through a notch that has just started. Nothing may move meanwhile."""


class FilterSettings(Settings):
    low_hz: float = Field(20.0, ge=1, le=200, description="Lower edge of the band-pass")
    high_hz: float = Field(
        450.0, ge=10, le=5000, description="Upper edge; lowered to 95% of Nyquist if need be"
    )
    order: int = Field(4, ge=1, le=8, description="Butterworth order of each edge")
    notch_hz: float = Field(50.0, ge=0, le=100, description="Mains frequency; 0 for no notch")
    notch_q: float = Field(15.0, ge=1, le=30, description="Notch frequency over its width")

    @model_validator(mode="after")
    def _band_is_open(self) -> "FilterSettings":
        if self.low_hz >= self.high_hz:
            raise ValueError(f"low_hz ({self.low_hz:g}) must be under high_hz ({self.high_hz:g})")
        return self
