"""The stock FlexVolt firmware, in the forms that are known."""

from dataclasses import dataclass, replace

import numpy as np

from emg_drivers.emulation.firmware import Firmware
from emg_drivers.emulation.muscle import Scale

_RATES_HZ = (1, 10, 50, 100, 200, 300, 400, 500, 1000, 1500, 2000)
_BATTERY_BYTE = 120
_BATTERY_REPORT_S = 5.0


@dataclass(frozen=True)
class _Build:
    version: int
    model: int
    echoes: bool = True
    confirms_registers: bool = True
    after_a: bytes = b""


_BUILDS = {
    "usb": _Build(4, 2),
    "bluetooth": _Build(5, 5, after_a=b"b\x00\x01a\x02z"),
    "arduino": _Build(2, 0),
    "published": _Build(3, 2, confirms_registers=False),
    "no_echo": _Build(4, 2, echoes=False),
}


class FlexVoltFirmware(Firmware):
    BAUD = 230_400
    SCALE = Scale("V", -1355e-6, 1355e-6, 0.0, 1e-3)
    VARIANTS = tuple(_BUILDS)
    BOOT_TEXT = b"\x00\xfe"

    def scale(self) -> Scale:
        if _BUILDS[self.variant].model <= 2:
            return self.SCALE
        return replace(self.SCALE, low=-1138e-6, high=1138e-6)

    def reset(self) -> None:
        self._build = _BUILDS[self.variant]
        self._arduino = self.variant == "arduino"
        self.registers = bytes([0b11_1000_01 if self._arduino else 157, 69, 0, 0, 2, 0, 0, 0, 0])
        self.streaming = self._commanded = False
        self._menu: bytearray | None = None
        self._plugs_due_s = self._battery_due_s = 0.0

    def resume_old_stream(self) -> None:
        self._commanded, self._menu = True, None
        self._go()

    def hear(self, data: bytes) -> None:
        for value in data:
            byte = bytes([value])
            self.output += byte * self._build.echoes
            if self._menu is not None:
                self._in_menu(self._menu, byte)
            elif byte == b"R":
                self.report("the radio is being reprogrammed")
            elif byte == b"A":
                self.streaming = self._commanded = False
                self.output += b"a" + self._build.after_a
            elif byte == b"X":
                self.streaming = False
                self._commanded &= self._arduino
                self.output += b"x"
            elif self._commanded:
                self._command(byte)
            elif byte == b"1":
                self._commanded = True
                self.output += b"b"
            else:
                self.output += b"es" + byte

    def work(self) -> None:
        every = max(self.registers[7], 1) if self.registers[0] & 2 else 1
        if not (count := self.samples_due(every)):
            return
        self.output += self._packets(count, every)
        if self.registers[8] and not self._arduino and self.now_s >= self._plugs_due_s:
            self._plugs_due_s = self.now_s + self.registers[8] / 10
            self.output += b"p" + bytes([2**self._channel_count - 1])
        if self._build.version >= 5 and self.registers[2] & 1 and self.now_s >= self._battery_due_s:
            self._battery_due_s = self.now_s + _BATTERY_REPORT_S
            self.output += b"t" + bytes([_BATTERY_BYTE])

    @property
    def _channel_count(self) -> int:
        return 1 << (self.registers[0] >> 6)

    def _go(self) -> None:
        self.start_sampling(self._channel_count, _RATES_HZ[self.registers[0] >> 2 & 15])
        self._plugs_due_s = self._battery_due_s = self.now_s

    def _command(self, byte: bytes) -> None:
        was_streaming, self.streaming = self.streaming, False
        if byte == b"G":
            self.output += b"g"
            self._go()
        elif byte == b"M":
            self._go()
            self.streaming = False
            self.output += self._packets(1, 1)
        elif byte == b"T" and self._build.version >= 4:
            self.output += b"t" + bytes([_BATTERY_BYTE])
            self.streaming = was_streaming
        elif byte == b"V":
            serial_number = b"\x00\x00" if self._arduino else b"\x01\x76"
            self.output += b"v%c%s%c" % (self._build.version, serial_number, self._build.model)
        elif byte == b"S":
            self.output += b"s"
            self._menu = bytearray()
        else:
            self.output += b"q" if byte == b"Q" else b"ed" + byte

    def _in_menu(self, menu: bytearray, byte: bytes) -> None:
        if len(menu) < 9:
            self.output += (bytes([len(menu)]) + byte) * self._build.confirms_registers
            menu += byte
            self.output += b"y" * (len(menu) == 9)
            return
        self._menu = None
        if byte != b"Y":
            self.output += b"q"
            return
        rate_index, shift = menu[0] >> 2 & 15, menu[1] & 31
        if self._arduino:
            code = menu[0] >> 6
            self.output += bytes([0, code << 6, 0, 1, code, 1, 2, 1 << code, 2])
            self.output += b"%c%c%c" % (b"rf"[menu[0] >> 1 & 1], menu[7], b"zw"[menu[8] > 0])
        if rate_index >= len(_RATES_HZ):
            self.output += b"eI%c" % rate_index
        elif shift > 30:
            self.output += b"ef%c" % shift
        else:
            self.registers = bytes(menu)
        self.output += b"z"

    def _packets(self, count: int, every: int) -> bytes:
        first, channels = self.registers[0], self._channel_count
        volts = self.muscle.read(count)
        if first & 2:
            volts = self.muscle.smooth(volts, 2 ** (self.registers[1] & 31))[every - 1 :: every]
        ten_bit = first & 1 and (not first & 2 or self._build.version >= 5 or self._arduino)
        counts = np.rint(512 + 512 * volts / self.scale().high).clip(0, 1023).astype(int)
        tag = b"CDEFHIJK"[(first >> 6) + 4 * ten_bit] + 32 * self.faults.new_format
        columns = [np.full(len(counts), tag), *(counts >> 2).T]
        if ten_bit:
            # The Arduino sends one byte of low bits, however many channels there are.
            for start in range(0, min(channels, 4) if self._arduino else channels, 4):
                pairs = counts[:, start : start + 4] & 3
                columns.append(pairs @ np.array([64, 16, 4, 1][: pairs.shape[1]]))
        return np.column_stack(columns).astype(np.uint8).tobytes()
