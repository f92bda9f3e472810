import numpy as np
import pytest

from ecgflow.dsp.ranks import mean_of_ranks, median_of_beats


@pytest.mark.parametrize("width", [1, 7, 8, 13, 128, 129, 300])
def test_ranks_are_those_of_a_sort_for_any_count(width):
    rng = np.random.default_rng(width)
    for count in [*range(1, 35), 64, 65, 400]:
        beats = rng.integers(-9, 9, (count, width)).astype(np.float32)  # with many ties
        first, stop = sorted(rng.choice(count + 1, 2, replace=False))
        before = beats.copy()
        assert np.allclose(mean_of_ranks(beats, first, stop), np.sort(beats, axis=0)[first:stop].mean(axis=0))
        assert np.array_equal(beats, before)


@pytest.mark.parametrize("count", [5, 6])
def test_the_median_is_numpys_in_any_layout(count):
    beats = np.random.default_rng(0).normal(size=(40, 3, count)).astype(np.float32).T[..., ::2]
    assert np.array_equal(median_of_beats(beats), np.median(beats, axis=0))


def test_ranks_that_are_not_there_are_refused():
    with pytest.raises(ValueError, match="no ranks"):
        mean_of_ranks(np.zeros((3, 8), np.float32), 2, 4)
