"""`ecgflow correct`."""

import shutil

import pytest
from support.warehouse import computed_in_latest_run, query, result_rows

from ecgflow.pipeline.direct import run_directly

BEATS = "SELECT time_s, label, is_corrected FROM beats WHERE record = 'alice007' ORDER BY beat"
SCORES = "SELECT table_name, row_label, heading, text FROM evaluation_results ORDER BY ALL"


@pytest.fixture
def sheet(tmp_path):
    def write(*rows):
        path = tmp_path / "corrections.csv"
        path.write_text("\n".join(["record,time_s,label", *(",".join(map(str, row)) for row in rows)]))
        return path

    return write


def test_corrections_reach_every_result_last_through_runs_and_can_be_withdrawn(
    workspace, ecgflow, sheet, study
):
    untouched, before = result_rows(workspace), query(workspace, BEATS)
    ecgflow("evaluate")
    scores = query(workspace, SCORES)
    times = [time_s for time_s, _, _ in before]
    between = round((times[15] + times[16]) / 2, 1)
    rows = [(times[3] + 0.1, "v"), (times[8], "delete"), (times[9], "delete"), (between, "S")]
    path = sheet(*(("alice007", *row) for row in rows))

    for _ in range(2):  # a second time changes nothing
        assert ecgflow("correct", path)[:2] == (0, "Applied 4 corrections in 1 record.\n")
    kept = [row for number, row in enumerate(before) if number not in (3, 8, 9)]
    expected = sorted([*kept, (times[3], "V", True), (between, "S", True)])
    assert query(workspace, BEATS) == expected
    summary = (
        "SELECT n_beats, n_ventricular, n_supraventricular FROM record_summary WHERE record = 'alice007'"
    )
    assert query(workspace, summary) == [(len(before) - 1, 1, 1)]
    assert query(workspace, "SELECT kind FROM episodes WHERE record = 'alice007'") == [("pause",)]
    ecgflow("evaluate")
    assert query(workspace, SCORES) == scores

    run_directly([study / "files"], workspace, ["run.papers=none"])
    assert computed_in_latest_run(workspace) == {}
    run_directly(
        [study / "files"], workspace, ["run.papers=none", "markers.method=non_syntactic"], ["alice007"]
    )
    assert query(workspace, BEATS) == expected
    run_directly([study / "files"], workspace, ["run.papers=none"])

    listed = [line.split() for line in ecgflow("correct", "--list")[1].splitlines()[2:]]
    assert [row[4] for row in listed] == ["V", "delete", "delete", "S"]
    assert ecgflow("correct", "--withdraw", listed[0][0])[0] == 0
    assert query(workspace, BEATS)[3] == before[3]
    assert ecgflow("correct", "--withdraw", "all", "--records", "alice007")[0] == 0
    assert query(workspace, BEATS) == before
    assert result_rows(workspace)["records"] == untouched["records"]


def test_without_a_cached_signal_a_correction_waits_for_the_next_run(workspace, ecgflow, sheet, study):
    shutil.rmtree(workspace.cache)
    time_s = query(workspace, BEATS)[3][0]
    status, _, err = ecgflow("correct", sheet(("alice007", time_s, "V")))
    assert status == 0 and "at its next run" in err
    run_directly([study / "files"], workspace, ["run.papers=none"], ["alice007"])
    assert query(workspace, BEATS)[3] == (time_s, "V", True)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("alice07", 1, "V"), "Did you mean alice007?"),
        (("bob", "soon", "V"), "not 'soon'"),
        (("bob", "nan", "V"), "not 'nan'"),
        (("bob", 31, "V"), "lasts 30 s"),
        (("bob", 1, "PVC"), "not 'PVC'"),
        (("bob", 1, 5, "V"), "more cells"),
        (("alice007", 29.999, "delete"), "no beat within 150 ms"),
    ],
)
def test_a_bad_row_names_its_line_and_nothing_is_applied(workspace, ecgflow, sheet, row, message):
    before = workspace.database.read_bytes()
    status, _, err = ecgflow("correct", sheet(("bob", 5, "V"), row))
    assert status == 2 and "line 3" in err and message in err
    assert workspace.database.read_bytes() == before
