"""Our stimulator firmware on its host port, with an oscilloscope on its bridge."""

import math
from dataclasses import dataclass, field

from emg_drivers.emulation.hosted import HostedFirmware
from emg_drivers.neuroestimulator.emulated_output import Output, Train
from emg_drivers.neuroestimulator.emulator import NeuroFirmware
from emg_signal.arrays import Float64s

_BIAS_MV, _PER_MV = 1650, 8
_PRESS_S = 0.05
_LED_OF_TRAINS = "led2"


@dataclass
class _SeenTrain(Train):
    starts_s: list[float] = field(default_factory=list)

    def pulses_s(self) -> list[float]:
        return list(self.starts_s)


class OurStimulator(HostedFirmware):
    """Other threads may set `button_is_down` and `main_battery_v`."""

    APPLICATION = "stimulator"
    BAUD = NeuroFirmware.BAUD
    SCALE = NeuroFirmware.SCALE

    def reset(self) -> None:
        self.delivered = Output()
        self.button_is_down, self.main_battery_v = False, 3.9
        self._pressed_s = -math.inf
        self._armed_s = math.inf
        self._volts = 0.0
        self._train: _SeenTrain | None = None
        self.board.boot()
        self.start_sampling(1, 860)

    def convert(self, values: Float64s) -> Float64s:
        """A train's artefact is added as a tone that the filters pass."""
        swing = 0.25 * self.delivered.artefact_counts(self.now_s)
        artefact = swing * math.sin(2 * math.pi * 23 * self.now_s)
        return (_PER_MV * (_BIAS_MV + values + artefact)).clip(0, _PER_MV * 3300)

    def work(self) -> None:
        faults, in_session_s = self.faults, self.now_s - self._armed_s
        if faults.button_after_s is not None and in_session_s >= faults.button_after_s:
            self.button_is_down, self._armed_s = True, math.inf
        if faults.battery_low_after_s is not None and in_session_s >= faults.battery_low_after_s:
            self.main_battery_v = 2.9
        if self.button_is_down:
            self.button_is_down, self._pressed_s = False, self.now_s
            self.report("the stop button is pressed")
        self.board.set("button", self.now_s - self._pressed_s < _PRESS_S)
        self.board.set("main_battery_v", self.main_battery_v)
        super().work()

    def on_output(self, time_s: float, output: str, value: str) -> None:
        train = self._train
        if output == "wiper0":
            self._volts = 15 * int(value) / 128
            self._armed_s = time_s if int(value) else math.inf
        elif (output, value) == ("bridge0", "1"):
            if not train:
                train = self._train = _SeenTrain(time_s, math.inf, self._volts, 0.0, 0.0)
                self.delivered.trains.append(train)
            train.starts_s.append(time_s)
        elif train and output == "bridge0":
            train.phase_width_us = round(1e6 * (time_s - train.starts_s[-1]))
        elif train and (output, value) == (_LED_OF_TRAINS, "0"):
            self._train, train.ends_s = None, time_s
            span_s = train.starts_s[-1] - train.begins_s
            train.frequency_hz = (len(train.starts_s) - 1) / span_s if span_s else 0.0
            self.report(
                f"a train of {len(train.starts_s)} pulses, {train.amplitude_v:.2f} V and "
                f"{train.phase_width_us:g} us a phase"
            )
