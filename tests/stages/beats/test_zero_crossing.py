import numpy as np
import pytest
from support.detecting import detections_of, missed_and_false, trusted_times_s

from ecgflow.errors import InputError
from ecgflow.simulation.heart import simulate


def heart(fs):
    simulated = simulate(0, 20, fs, ["II", "V5"])
    return simulated.recording.signal, simulated.beats["sample"] / fs


@pytest.mark.parametrize("fs", [100, 128, 360, 500.5, 2000])
@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (-0.1, 0), (10, 300)])
def test_finds_the_beats_at_any_rate_and_scale(fs, gain, offset):
    signal, true_s = heart(fs)
    assert missed_and_false(true_s, trusted_times_s(signal * gain + offset, fs, "zero_crossing")) == (0, 0)


def test_a_gap_in_the_first_lead_alone_breaks_the_intervals():
    signal, _ = heart(360)
    signal[8 * 360 : 12 * 360, 0] = np.nan
    detections = detections_of(signal, 360, "zero_crossing")
    assert not detections["time_s"].between(8, 12).any()
    assert detections["rr_ms"].isna().sum() == 2


def test_a_flat_line_has_no_beats():
    assert detections_of(np.ones(3600), 360, "zero_crossing").empty


def test_a_rate_too_low_for_its_filter_is_refused():
    with pytest.raises(InputError, match="above 70 Hz"):
        detections_of(heart(60)[0], 60, "zero_crossing")
