"""Running the quality and beat stages on arrays, and comparing beats."""

import numpy as np
import wfdb

from ecgflow.core.recording import Recording
from ecgflow.evaluation.matching import match
from ecgflow.stages.beats.settings import BeatSettings
from ecgflow.stages.beats.stage import find_beats
from ecgflow.stages.quality.stage import find_bad_spans


def recording_of(signal, fs):
    signal = np.asarray(signal).reshape(len(signal), -1)
    return Recording(signal, float(fs), [f"ECG{lead + 1}" for lead in range(signal.shape[1])])


def spans_of(signal, fs, kind=None):
    spans = find_bad_spans(recording_of(signal, fs))
    return spans[spans["kind"] == kind] if kind else spans


def detections_of(signal, fs, method="default"):
    recording = recording_of(signal, fs)
    return find_beats(recording, find_bad_spans(recording), BeatSettings(method=method))


def trusted_times_s(signal, fs, method="default"):
    detections = detections_of(signal, fs, method)
    return detections["time_s"][detections["is_trusted"]].to_numpy()


def missed_and_false(expected_s, found_s, window_s=0.06):
    matched = len(match(expected_s, found_s, window_s)[0])
    return len(expected_s) - matched, len(found_s) - matched


def read_real(physionet, path, annotator="atr"):
    """The signal, its rate, and its annotations as a dict of `sample` and `symbol`."""
    signal, header = wfdb.rdsamp(str(physionet / path), return_res=32)
    marks = wfdb.rdann(str(physionet / path), annotator)
    return signal, header["fs"], {"sample": marks.sample, "symbol": marks.symbol}
