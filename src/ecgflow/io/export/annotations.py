"""Beats, rhythms and wave marks as WFDB annotation files."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from ecgflow.core.atomic import atomic_path
from ecgflow.core.marks import MARKS
from ecgflow.core.safe_names import safe_name
from ecgflow.errors import InputError
from ecgflow.io.wfdb.annotation_writing import annotations_from_marks, encode_annotations, with_rhythm_notes

# Extensions that no PhysioNet reference has, so that an export never replaces one.
BEATS_ANNOTATOR, WAVES_ANNOTATOR = "beats", "waves"

# A beat keeps its symbol in the file of waves even if it has no QRS peak.
_BEATS = f"""
    SELECT sample, label AS symbol, coalesce(qrs_peak, sample) AS qrs_peak,
           {", ".join(mark for mark in MARKS if mark != "qrs_peak")}
    FROM beats LEFT JOIN markers USING (dataset, record, settings_id, beat)
    WHERE dataset = ? AND record = ? ORDER BY beat
"""
_EPISODES = "SELECT kind, start_sample, end_sample FROM episodes WHERE dataset = ? AND record = ?"


def write_annotations(connection: DuckDBPyConnection, folder: Path) -> list[Path]:
    """DATASET/RECORD.beats and DATASET/RECORD.waves, for each of `chosen_records` that has results."""
    records = connection.execute(
        "SELECT dataset, record, fs, n_samples FROM records SEMI JOIN chosen_records USING (dataset, record) "
        "WHERE status = 'ok' ORDER BY ALL"
    ).fetchall()
    if not records:
        raise InputError("None of these records has results to export. `ecgflow status` says why.")
    paths = []
    for dataset, record, fs, n_samples in records:
        beats = connection.execute(_BEATS, [dataset, record]).df()
        marks = annotations_from_marks(beats, beats["symbol"].tolist())
        if len(episodes := connection.execute(_EPISODES, [dataset, record]).df()):
            beats = with_rhythm_notes(beats, episodes, n_samples)
        contents = {BEATS_ANNOTATOR: beats, WAVES_ANNOTATOR: marks}
        for annotator, path in annotation_paths(folder, dataset, record).items():
            with atomic_path(path) as scratch:
                scratch.write_bytes(encode_annotations(contents[annotator], fs))
            paths.append(path)
    return paths


def annotation_paths(folder: Path, dataset: str, record: str) -> dict[str, Path]:
    """Where the record's files go, by annotator."""
    stem = folder.joinpath(safe_name(dataset), *map(safe_name, record.split("/")))
    return {name: stem.with_name(f"{stem.name}.{name}") for name in (BEATS_ANNOTATOR, WAVES_ANNOTATOR)}
