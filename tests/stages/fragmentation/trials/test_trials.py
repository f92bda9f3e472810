"""The trials, and floors on real records."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from support.complexes import PLAIN, assess, tables_of, train

import ecgflow
from ecgflow.core.arrow import from_frame
from ecgflow.stages.fragmentation.complexes import find_complexes
from ecgflow.stages.fragmentation.median_beat.average import median_beat
from ecgflow.stages.fragmentation.median_beat.cutouts import cut_out
from ecgflow.stages.fragmentation.settings import FragmentationSettings
from ecgflow.stages.fragmentation.trials.deflections import (
    PLACES,
    cut_notch,
    height_for_reversal,
    large_waves,
)
from ecgflow.stages.fragmentation.trials.stage import run_trials


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("name", ["R", "S"])
def test_a_cut_reversal_has_the_depth_asked_for(name, place):
    inputs = train({"II": {25: 1.2, 65: -1.0}}, noise_mv=0)
    median = median_beat(cut_out(inputs[0], find_complexes(*inputs)))
    [wave] = [wave for wave in large_waves(median.waveforms, 0) if wave.name == name]
    cut_notch(inputs[0], median.onsets, wave, place, height_for_reversal(wave, place, 0.1, 12), 12)
    [notch] = assess(inputs)["fragmentation_points"].query("kind == 'notch'").itertuples()
    assert notch.depth_mv == pytest.approx(0.1, abs=0.015)
    assert (notch.amplitude_mv > 0) == (name == "R")


def test_a_wave_that_is_narrower_than_the_dent_takes_no_notch():
    inputs = train({"II": {35: 0, 42: 0.5, 49: 0}}, noise_mv=0)
    [wave] = large_waves(median_beat(cut_out(inputs[0], find_complexes(*inputs))).waveforms, 0)
    assert np.isnan(height_for_reversal(wave, "before", 0.2, 24))


@pytest.mark.parametrize("method", ["default", "haar"])
@pytest.mark.parametrize(
    ("changes", "kinds"), [({"fs": 250}, set()), ({"n_beats": 0}, {"halves", "noise", "rate"})]
)
def test_trials_of_an_unassessable_record_claim_nothing(changes, kinds, method):
    table = run_trials(*tables_of(train({"II": PLAIN}, **changes)), FragmentationSettings(method=method))
    assert set(from_frame("fragmentation_trials", table)["trial"].to_pylist()) == kinds
    assert table["is_fragmented_after"].isna().all()


@pytest.fixture(scope="module")
def ptb(physionet):
    """Each record with its analysis."""
    paths = ("patient082/s0267lre", "patient104/s0306lre", "patient116/s0302lre", "patient234/s0460_re")
    recordings = {path[-8:]: ecgflow.read(physionet / "ptbdb" / "1.0.0" / f"{path}.hea") for path in paths}
    return {
        name: (each, ecgflow.analyze(each.signal, each.fs, each.leads)) for name, each in recordings.items()
    }


def test_an_anterior_infarction_is_positive_and_three_healthy_people_are_not(ptb):
    verdicts = pd.concat(analysis.fragmentation_verdicts for _, analysis in ptb.values())
    assert (
        verdicts["is_fragmented"].tolist() == verdicts["is_anterior"].tolist() == [True, False, False, False]
    )


def test_verdicts_on_real_leads_are_stable_and_see_simulated_deflections(ptb):
    trials = pd.concat(
        run_trials(recording, partial(getattr, found), FragmentationSettings())
        for recording, found in ptb.values()
    )
    copies = trials[trials["depth_mv"].isna()]
    assert len(copies) == 3 * 12 * len(ptb)
    assert (copies["is_fragmented_before"] == copies["is_fragmented_after"]).sum() >= 0.97 * len(copies)
    reversals = trials[trials["variant"] == "reversal"].groupby("depth_mv")["is_fragmented_after"].mean()
    assert reversals[0.025] < 0.2  # on a steep flank even this takes a large, sharp dent
    assert min(reversals[0.1], reversals[0.2]) >= 0.98
    spikes = trials.loc[trials["trial"] == "spikes", "is_fragmented_after"]
    assert len(spikes) > 200
    assert spikes.fillna(False).mean() >= 0.9
