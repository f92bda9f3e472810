"""What becomes of a record that breaks a contract, changes, or cannot be reached."""

import shutil
from itertools import count

import pytest
from support.warehouse import computed_in_latest_run, query

from ecgflow.core.workspace import Workspace
from ecgflow.errors import SourceUnavailableError
from ecgflow.io.fetch.dataset import Dataset
from ecgflow.pipeline.direct import run_directly
from ecgflow.stages import stages_for
from ecgflow.stages.markers import stage as markers

ALONE = ["run.papers=none"]


@pytest.fixture
def workspace(tmp_path):
    return Workspace.at(tmp_path / "workspace")


@pytest.fixture
def own_files(tmp_path, cohort, cohort_records):
    """A folder with one record, which has no checksums to say that it must not change."""
    folder = tmp_path / "mine"
    folder.mkdir()
    for ending in (".hea", ".dat"):
        shutil.copy(cohort / "simulated" / "1.0.0" / f"{cohort_records[0]}{ending}", folder)
    return folder


def spoil_first_markers(monkeypatch, spoil):
    compute, calls = markers.compute, count()

    def spoilt(given, settings):
        output = compute(given, settings)
        if next(calls) == 0:
            spoil(output.tables["markers"])
        return output

    monkeypatch.setattr(markers, "compute", spoilt)


def test_a_broken_invariant_quarantines_its_record_until_it_is_mended(
    workspace, cohort, cohort_records, monkeypatch
):
    bad, good = records = cohort_records[:2]

    def swap_onset_and_end(table):
        table.loc[3, ["qrs_on", "qrs_off"]] = table.loc[3, ["qrs_off", "qrs_on"]].to_numpy()

    with monkeypatch.context() as patch:
        spoil_first_markers(patch, swap_onset_and_end)
        summary = run_directly(["simulated"], workspace, ALONE, records, cohort)

    assert (summary.status, summary.n_finished) == ("failed", 1)
    [(record, reason)] = query(workspace, "SELECT record, reason FROM records WHERE status = 'quarantined'")
    assert record == bad and reason.startswith("1 of ") and "markers are in order" in reason
    assert query(workspace, "SELECT DISTINCT record FROM all_beats") == [(good,)]
    broken = "SELECT record, n_unexpected FROM quality_results WHERE severity = 'critical' AND NOT is_met"
    assert query(workspace, broken) == [(bad, 1)]

    run_directly(["simulated"], workspace, ALONE, records, cohort)
    assert computed_in_latest_run(workspace) == {stage.name: 1 for stage in stages_for()[3:]}
    assert query(workspace, "SELECT DISTINCT status FROM records") == [("ok",)]
    assert query(workspace, broken) == []


def test_unusual_physiology_only_warns(workspace, cohort, cohort_records, monkeypatch):
    def lengthen_qt(table):
        table.loc[3, "t_off"] += 250

    spoil_first_markers(monkeypatch, lengthen_qt)
    summary = run_directly(["simulated"], workspace, ALONE, cohort_records[:1], cohort)
    assert (summary.status, summary.n_warned) == ("completed", 1)
    unmet = query(workspace, "SELECT severity, says FROM quality_results WHERE NOT is_met")
    assert ("warning", "QT intervals last 200 to 700 ms") in unmet and {each for each, _ in unmet} == {
        "warning"
    }


def test_a_crash_in_a_method_costs_one_record(workspace, cohort, cohort_records, monkeypatch):
    spoil_first_markers(monkeypatch, lambda table: 1 / 0)
    summary = run_directly(["simulated"], workspace, ALONE, cohort_records[:2], cohort)
    assert summary.n_finished == 1
    [(stage, reason)] = query(workspace, "SELECT stage, reason FROM failures")
    assert stage == "markers" and "ZeroDivisionError" in reason


def test_a_changed_file_replaces_every_result_of_the_old_one(workspace, own_files):
    run_directly([own_files], workspace, [*ALONE, "abnormal.method=mad"])
    [header] = own_files.glob("*.hea")
    header.write_text(header.read_text().replace("Sinus rhythm", "Revised"))
    run_directly([own_files], workspace, ALONE)
    assert query(workspace, "SELECT diagnosis FROM records") == [("Revised",)]
    assert query(workspace, "FROM all_beats ORDER BY ALL") == query(workspace, "FROM beats ORDER BY ALL")


def test_a_file_that_goes_bad_leaves_no_current_rows_and_loses_none(workspace, own_files):
    run_directly([own_files], workspace, ALONE)
    before = query(workspace, "FROM beats ORDER BY ALL")
    [samples] = own_files.glob("*.dat")
    content = samples.read_bytes()
    samples.write_bytes(content[:1000])
    run_directly([own_files], workspace, ALONE)
    assert query(workspace, "FROM beats") == []
    assert query(workspace, "FROM all_beats ORDER BY ALL") == before

    samples.write_bytes(content)
    run_directly([own_files], workspace, ALONE)
    assert computed_in_latest_run(workspace) == {}
    assert query(workspace, "FROM beats ORDER BY ALL") == before


def test_a_source_out_of_reach_leaves_stored_results_current(workspace, cohort, cohort_records, monkeypatch):
    def unreachable(dataset, record):
        raise SourceUnavailableError("No answer.")

    run_directly(["simulated"], workspace, ALONE, cohort_records[:1], cohort)
    monkeypatch.setattr(Dataset, "fetch", unreachable)
    summary = run_directly(["simulated"], workspace, ALONE, cohort_records[:2], cohort)
    assert len(summary.failures) == 2
    assert query(workspace, "SELECT status FROM records ORDER BY record") == [("ok",), ("quarantined",)]
