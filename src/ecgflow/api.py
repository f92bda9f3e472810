"""The functions of the `ecgflow` package, on arrays and files, with no workspace."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecgflow.core.contracts import load_contract
from ecgflow.core.leads import normalise_leads
from ecgflow.core.limits import MAX_CHANNELS, MAX_FS, MIN_FS
from ecgflow.core.record import Record
from ecgflow.core.recording import Floats, Integers, Recording
from ecgflow.dsp.chunks import VALUES_PER_PIECE
from ecgflow.errors import InputError, SettingsError
from ecgflow.io.fetch.local import list_recordings as list_recordings
from ecgflow.io.fetch.local import only_recording
from ecgflow.settings import Settings, make_settings
from ecgflow.stages import STAGES, stages_for
from ecgflow.stages.beats.stage import detect_beat_samples
from ecgflow.stages.interface import StageInput
from ecgflow.stages.quality.stage import keep_ecg_channels


@dataclass(frozen=True, eq=False)
class Analysis:
    """The tables of one recording, with the columns of the warehouse's tables of the same names.

    Besides its fields, it has every other table that a stage stores as an attribute.
    """

    signal_quality: pd.DataFrame
    beats: pd.DataFrame
    markers: pd.DataFrame
    lead_markers: pd.DataFrame
    fragmentation: pd.DataFrame
    fragmentation_points: pd.DataFrame
    beat_fragmentation: pd.DataFrame
    median_beats: pd.DataFrame
    fragmentation_verdicts: pd.DataFrame
    episodes: pd.DataFrame = field(default_factory=pd.DataFrame)
    lead_measurements: pd.DataFrame = field(default_factory=pd.DataFrame)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Its one row of `record_summary`. `n_warnings` is missing, since no checks have run."""
        from ecgflow.warehouse.in_memory import view_of  # most callers never need DuckDB

        return view_of(vars(self), "record_summary").assign(n_warnings=pd.array([None], "Int64"))


def read(
    path: str | os.PathLike[str],
    *,
    fs: float | None = None,
    unit: str | None = None,
    leads: Sequence[str | int] | None = None,
) -> Recording:
    """Reads a recording in any supported format: `.signal` (samples, leads) in mV, `.fs` and `.leads`.

    `path` is the file, or a folder with one recording. `fs` (Hz) and `unit` ("V", "mV" or "uV") are for
    files that do not state them. `leads` picks channels by name, or by position from 1.
    """
    from ecgflow.io.read import read_record  # arrays do not need the readers

    settings = make_settings({"read.fs": fs, "read.unit": unit, "read.leads": leads})
    return keep_ecg_channels(read_record(only_recording(path), settings.read).recording, settings.read)


def detect_beats(signal: ArrayLike, fs: float, method: str = "default") -> Integers:
    """The sample numbers of the trusted beats in `signal`, which is (samples,) or (samples, leads)."""
    settings = make_settings({"beats.method": method})
    return detect_beat_samples(_as_recording(signal, fs, None), settings.of(STAGES["beats"]))


def analyze(
    signal: ArrayLike,
    fs: float,
    leads: Sequence[str] | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    marked_beats: pd.DataFrame | None = None,
) -> Analysis:
    """Runs every stage on `signal`, which is (samples,) or (samples, leads) in mV, with NaN in gaps.

    A DataFrame's columns name their own leads, and a column of times is left out. Otherwise
    `leads` names the columns; territories need the standard names. `settings` holds values by
    `stage.key`, as `--set` does. `marked_beats`, a few rows like those of `.markers`, calibrates
    the templates.
    """
    values = dict(settings or {})
    if marked_beats is not None:
        values["markers.template"] = "calibrated"
    chosen = make_settings(values)
    for name in values:
        if name.startswith(("fetch.", "read.", "run.")) or name == "markers.calibration_file":
            raise SettingsError(f"{name} is about files, and analyze() takes an array.")
    tables = _run_stages(Record(_by_lead(_as_recording(signal, fs, leads))), chosen, marked_beats)
    analysis = Analysis(**{each.name: tables[each.name] for each in fields(Analysis)})
    vars(analysis).update(
        {name: rows for name, rows in tables.items() if load_contract(name).scope != "internal"}
    )
    return analysis


def _run_stages(
    record: Record, settings: Settings, marked_beats: pd.DataFrame | None
) -> dict[str, pd.DataFrame]:
    tables: dict[str, pd.DataFrame] = {}
    recordings = [record.recording]
    inputs = StageInput(lambda: record, lambda: recordings[-1], tables.__getitem__, lambda: marked_beats)
    for stage in stages_for():
        output = stage.compute(inputs, settings.of(stage))
        tables |= output.tables
        if output.recording:
            recordings.append(output.recording)
    return tables


def _as_recording(signal: ArrayLike, fs: float, leads: Sequence[str] | None) -> Recording:
    if isinstance(signal, pd.DataFrame):
        signal, leads = _of_frame(signal, leads)
    samples = _as_samples(signal)
    try:
        rate = float(fs)
    except (TypeError, ValueError):
        raise InputError(f"fs must be the sampling rate in Hz, not {fs!r}.") from None
    if not MIN_FS <= rate <= MAX_FS:
        raise InputError(f"fs must be a sampling rate from {MIN_FS:g} to {MAX_FS:,.0f} Hz, not {fs}.")
    names = [leads] if isinstance(leads, str) else [""] * samples.shape[1] if leads is None else list(leads)
    if len(names) != samples.shape[1]:
        raise InputError(f"The signal has {samples.shape[1]} leads, but `leads` names {len(names)}.")
    return Recording(samples, rate, normalise_leads(map(str, names)))


def _by_lead(recording: Recording) -> Recording:
    """Laid out as a run holds it, which spares every stage a conversion. A long one is not copied."""
    if recording.signal.size > VALUES_PER_PIECE:
        return recording
    with np.errstate(over="ignore"):
        return replace(recording, signal=np.asfortranarray(recording.signal, np.float32))


def _of_frame(frame: pd.DataFrame, leads: Sequence[str] | None) -> tuple[ArrayLike, Sequence[str]]:
    """Given a name for each column, they are all leads, as in an array."""
    from ecgflow.io.frames import samples_from_frame

    names = [leads] if isinstance(leads, str) else leads
    if names is not None and len(names) == frame.shape[1]:
        return frame.to_numpy(na_value=np.nan), names
    samples, found = samples_from_frame(frame)
    return samples, found if names is None else names


def _as_samples(signal: ArrayLike) -> Floats:
    """(samples, leads), without a copy if it already holds floats."""
    try:
        samples = signal.to_numpy(na_value=np.nan) if isinstance(signal, pd.Series) else np.asarray(signal)
        if samples.dtype.kind not in "iufO":
            raise TypeError(f"it holds {samples.dtype}")
        if samples.dtype not in (np.float32, np.float64):
            samples = samples.astype(np.float32)
    except (TypeError, ValueError) as error:
        raise InputError(f"The signal must be an array of real numbers: {error}.") from None
    if np.ma.isMaskedArray(signal):
        samples = np.where(np.ma.getmaskarray(signal), np.nan, samples)
    if samples.size == 0:
        raise InputError("The signal is empty.")
    if samples.ndim == 1:
        return samples[:, np.newaxis]
    if samples.ndim != 2 or samples.shape[1] > min(samples.shape[0], MAX_CHANNELS):
        advice = " Transpose it." if samples.ndim == 2 else ""
        raise InputError(f"The signal must be (samples,) or (samples, leads), not {samples.shape}.{advice}")
    return samples
