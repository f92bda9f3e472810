"""The measurements stage: the whole dominant beat, its amplitudes in each lead, and its axes."""

import numpy as np
import pandas as pd

from ecgflow.core.frames import frame_of, texts
from ecgflow.core.marks import MARKS, P_OFF, P_ON, QRS_OFF, T_OFF
from ecgflow.core.recording import Booleans, Floats, Recording
from ecgflow.stages.interface import StageInput, StageOutput
from ecgflow.stages.measurements.amplitudes import AMPLITUDES, amplitudes_mv
from ecgflow.stages.measurements.axes import BOUNDS, frontal_axes
from ecgflow.stages.measurements.dominant import MIN_BEATS, DominantBeats, find_dominant, known_median
from ecgflow.stages.measurements.settings import MeasurementSettings
from ecgflow.stages.measurements.whole_beat import STEP_MS, WholeBeat, whole_beat

NO_DOMINANT_BEAT = f"fewer than {MIN_BEATS} trusted beats of one conducted or paced shape"
DAMAGED = "too few beats are clear of gaps, flat spans and clipping"
NOISY = "too noisy"


def compute(inputs: StageInput, settings: MeasurementSettings) -> StageOutput:
    """Measures amplitudes, ST levels and axes."""
    spans, beats, markers = map(inputs.table, ("signal_quality", "beats", "markers"))
    return StageOutput(measure(inputs.recording(), spans, beats, markers, settings))


def measure(
    recording: Recording,
    spans: pd.DataFrame,
    beats: pd.DataFrame,
    markers: pd.DataFrame,
    settings: MeasurementSettings,
) -> dict[str, pd.DataFrame]:
    """The stage's three tables, by name."""
    leads, unknown = recording.leads, np.full(len(recording.leads), np.nan)
    dominant = find_dominant(beats, markers, recording.fs)
    axes: dict[str, float] = {}
    if dominant is None:
        marks_ms, is_measured = np.full(len(MARKS), np.nan), np.zeros(len(leads), bool)
        beat = WholeBeat(np.empty((len(leads), 0)), 0.0, marks_ms, np.zeros(len(leads), np.int64), unknown)
        reasons: list[str | None] = [NO_DOMINANT_BEAT] * len(leads)
        amplitudes, reason = dict.fromkeys(AMPLITUDES, unknown), reasons[0]
    else:
        beat, marks_ms = whole_beat(recording, spans, dominant, settings.max_noise_mv), dominant.marks_ms
        reasons = [
            DAMAGED if n_beats < MIN_BEATS else NOISY if noise_mv > settings.max_noise_mv else None
            for n_beats, noise_mv in zip(beat.n_beats, beat.noise_mv, strict=True)
        ]
        is_measured = np.array([reason is None for reason in reasons])
        amplitudes = amplitudes_mv(beat, 1000 * known_median(dominant.rr_s))
        axes, reason = frontal_axes(beat, leads, is_measured)
    by_lead = {
        "lead": texts(leads),
        **{name: np.where(is_measured, amplitudes[name], unknown) for name in AMPLITUDES},
        "noise_mv": np.where(beat.n_beats < MIN_BEATS, unknown, beat.noise_mv),
        "n_beats": beat.n_beats,
        "reason": texts(reasons),
    }
    return {
        "lead_measurements": frame_of(by_lead),
        "record_measurements": _record_table(dominant, marks_ms, axes, reason),
        "whole_median_beats": _waveform_table(leads, beat, is_measured),
    }


def _record_table(
    dominant: DominantBeats | None, marks_ms: Floats, axes: dict[str, float], reason: str | None
) -> pd.DataFrame:
    columns = {
        "n_beats": np.array([len(dominant.onsets) if dominant else 0]),
        "label": texts([dominant.label if dominant else None]),
        **{name: np.array([axes.get(name, np.nan)]) for name in BOUNDS},
        "reason": texts([reason]),
        "pr_ms": -marks_ms[[P_ON]],
        "qrs_ms": marks_ms[[QRS_OFF]],
        "qt_ms": marks_ms[[T_OFF]],
        "qtc_bazett_ms": np.array([dominant.qtc_ms(1 / 2) if dominant else np.nan]),
        "qtc_fridericia_ms": np.array([dominant.qtc_ms(1 / 3) if dominant else np.nan]),
    }
    return frame_of(columns)


def _waveform_table(leads: list[str], beat: WholeBeat, is_measured: Booleans) -> pd.DataFrame:
    rows, marks_ms = np.flatnonzero(is_measured), beat.marks_ms
    times_ms = {
        "start_ms": beat.start_ms,
        "step_ms": STEP_MS,
        "p_on_ms": marks_ms[P_ON],
        "p_off_ms": marks_ms[P_OFF],
        "qrs_ms": marks_ms[QRS_OFF],
        "t_off_ms": marks_ms[T_OFF],
    }
    columns = {
        "lead": texts([leads[row] for row in rows]),
        "waveform_mv": np.fromiter(beat.waves[rows], object, len(rows)),
        **{name: np.full(len(rows), time_ms) for name, time_ms in times_ms.items()},
    }
    return frame_of(columns)
