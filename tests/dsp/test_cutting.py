import numpy as np
import pytest

from ecgflow.dsp.cutting import cut_signal


@pytest.mark.parametrize("length", [1, 6, 20, 30])
@pytest.mark.parametrize("order", "CF")
def test_the_ends_are_held_and_gaps_are_kept_wherever_a_window_lies(length, order):
    signal = np.arange(40.0).reshape(20, 2).copy(order)
    signal[7, 1] = np.nan
    starts = np.arange(-40, 40)
    expected = signal[(starts[:, None] + np.arange(length)).clip(0, 19)].transpose(0, 2, 1)
    assert np.array_equal(cut_signal(signal, starts, length), expected, equal_nan=True)
