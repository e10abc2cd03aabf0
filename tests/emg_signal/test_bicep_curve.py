import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emg_signal.bicep_curve import (
    ProportionalBicep,
    calibration_path,
    fit_curve,
    load_calibration,
    save_calibration,
)
from emg_signal.errors import InputError
from emg_signal.stream import Stream

STREAM = Stream(rate_hz=1000, channel_names=("bicep",), unit="V")


def test_a_line_and_a_quadratic():
    line = fit_curve(STREAM, 0, 1, {1.5: 11})
    assert [line.angle_rad(rms) for rms in (0, 1.4, 6, 11, 99)] == [0, 0, 0.75, 1.5, 1.5]
    holds = {1.5 * (u + 0.6 * u * (1 - u)): 1 + 10 * u for u in (0.2, 0.5, 1)}
    curve = fit_curve(STREAM, 0, 1, holds)
    assert [curve.angle_rad(rms) for rms in holds.values()] == pytest.approx(list(holds))


@given(st.lists(st.floats(1.5, 20), min_size=3, max_size=3))
def test_a_stronger_bicep_never_lowers_the_elbow(factors):
    levels = np.cumprod(factors)
    curve = fit_curve(STREAM, 0, 1, dict(zip((0.5, 1.0, 1.5), levels, strict=True)))
    angles = [curve.angle_rad(rms) for rms in np.linspace(0, 2 * levels[-1], 200)]
    assert (np.diff(angles) >= -1e-12).all()


@pytest.mark.parametrize(
    ("holds", "message"), [({1.5: 2}, "times as strong"), ({0.5: 9, 1.5: 8}, "do not get stronger")]
)
def test_unfit_holds_are_refused(holds, message):
    with pytest.raises(InputError, match=message):
        fit_curve(STREAM, 0, 1, holds)


def test_the_angle_is_smooth_and_stays_while_held():
    bicep = ProportionalBicep(fit_curve(STREAM, 0, 1, {1.5: 11}), 0.025)
    travel = 0.0
    for _ in range(80):
        bicep.push(6, held=False)
        travel += 0.025 * bicep.velocity_rad_s
    assert (bicep.angle_rad, travel) == pytest.approx((0.75, 0.75), abs=1e-3)
    bicep.push(math.nan, held=True)
    assert (bicep.angle_rad, bicep.velocity_rad_s) == pytest.approx((0.75, 0), abs=1e-3)
    bicep.push(1e9, held=False)
    assert bicep.angle_rad < 1.2


def test_storage(tmp_path, people):
    calibration, path = fit_curve(STREAM, 0, 1, {1.5: 11}), tmp_path / "c.yaml"
    save_calibration(calibration, path)
    assert load_calibration(path) == calibration
    path.write_text(path.read_text().replace("format_version: 1", "format_version: 2"))
    with pytest.raises(InputError, match="version 2; update"):
        load_calibration(path)
    assert calibration_path("P01") == people / "p01" / "bicep.yaml"
    for name in ("..", "a/b", ""):
        with pytest.raises(InputError, match="cannot name a person"):
            calibration_path(name)
