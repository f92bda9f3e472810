"""What computes again, and what does not."""

import shutil

import pytest
from support.warehouse import computed_in_latest_run, query, result_rows

from ecgflow.core.workspace import Workspace
from ecgflow.errors import WorkspaceError
from ecgflow.pipeline.cache.pruning import prune
from ecgflow.pipeline.claims import shared_use
from ecgflow.pipeline.code_version import modules_of
from ecgflow.pipeline.direct import run_directly
from ecgflow.stages import stages_for
from ecgflow.warehouse.connection import rewrite_warehouse

STAGES = [stage.name for stage in stages_for()]


@pytest.fixture(scope="module")
def first_run(tmp_path_factory, cohort, cohort_records):
    workspace = Workspace.at(tmp_path_factory.mktemp("first"))
    run_directly(["simulated"], workspace, ["run.papers=none"], cohort_records[:2], cohort)
    return workspace


@pytest.fixture
def workspace(first_run, tmp_path):
    """A copy with new file times, as `cp -r` makes."""
    return Workspace.at(
        shutil.copytree(first_run.root, tmp_path / "it's [a] *copy*", copy_function=shutil.copy)
    )


@pytest.fixture
def run(workspace, cohort, cohort_records):
    def run(*overrides, n_records=2):
        overrides = ["run.papers=none", *overrides]
        summary = run_directly(["simulated"], workspace, overrides, cohort_records[:n_records], cohort)
        assert summary.failures == []
        return computed_in_latest_run(workspace)

    return run


def cached_file(workspace, stage):
    return min(workspace.cache.glob(f"packs/{stage}.*"))


def test_an_unchanged_run_computes_nothing_and_doubles_no_row(workspace, run):
    before = result_rows(workspace)
    assert computed_in_latest_run(workspace) == dict.fromkeys(STAGES, 2)
    assert run() == {}
    assert result_rows(workspace) == before
    assert query(workspace, "SELECT n_updated FROM runs ORDER BY started_at") == [(2,), (0,)]


def test_a_new_record_computes_that_record(workspace, run):
    assert run(n_records=3) == dict.fromkeys(STAGES, 1)
    assert query(workspace, "SELECT count(DISTINCT record) FROM beats") == [(3,)]


@pytest.mark.parametrize(
    ("override", "stages"),
    [
        ("fragmentation.method=haar", ["fragmentation"]),
        ("abnormal.method=hmad", STAGES[2:]),
        ("run.workers=2", []),
    ],
)
def test_a_setting_computes_its_stage_and_those_after(run, override, stages):
    assert run(override) == dict.fromkeys(stages, 2)


def test_the_latest_settings_are_current_and_the_earlier_stay_beside_them(workspace, run):
    current = (
        "SELECT DISTINCT method FROM fragmentation JOIN stage_results USING (settings_id) "
        "WHERE stage = 'fragmentation'"
    )
    [(n_beats,)] = query(workspace, "SELECT count(*) FROM beats")
    run("fragmentation.method=haar")
    assert query(workspace, current) == [("haar",)]
    assert query(workspace, "SELECT count(*), (SELECT count(*) FROM all_beats) FROM beats") == [
        (n_beats, 2 * n_beats)
    ]
    assert run() == {}
    assert query(workspace, current) == [("default",)]


def test_the_papers_methods_leave_the_current_results_alone(workspace, run):
    before = query(workspace, "FROM beats ORDER BY ALL")
    run("run.papers=referenced")
    assert query(workspace, "FROM beats ORDER BY ALL") == before
    methods = {method for (method,) in query(workspace, "SELECT method FROM stage_results")}
    assert {"zero_crossing", "std", "mad", "hmad", "non_syntactic", "multi_component"} <= methods


@pytest.mark.parametrize("stage", ["read", "markers"])
def test_a_deleted_file_is_rebuilt(workspace, run, stage):
    path = cached_file(workspace, stage)
    path.unlink()
    assert run() == {stage: 2}
    assert path.exists()


def test_a_file_damaged_in_place_is_rebuilt(workspace, run):
    assert run() == {}
    path = cached_file(workspace, "abnormal")
    with path.open("r+b") as file:
        file.seek(path.stat().st_size // 2)
        file.write(bytes(20))
    assert run() == {"abnormal": 2}
    assert run() == {}


def test_the_cache_has_a_file_for_each_stage_and_is_smaller_than_its_input(workspace, cohort, cohort_records):
    inputs = [cohort / "simulated" / "1.0.0" / f"{record}.dat" for record in cohort_records[:2]]
    files = [path for path in workspace.cache.rglob("*") if path.is_file()]
    assert len(files) == len(STAGES)
    assert sum(path.stat().st_size for path in files) < sum(path.stat().st_size for path in inputs)


def test_the_default_settings_keep_the_id_that_format_1_gave_them(workspace):
    assert query(workspace, "SELECT DISTINCT settings_id FROM records") == [("8a486e797569",)]


def test_a_stage_answers_for_the_code_that_it_calls_and_not_for_later_stages():
    beats = modules_of("beats")
    assert {"ecgflow.stages.beats.stage", "ecgflow.stages.beats.zero_crossing"} <= beats.keys()
    assert not [module for module in beats if "fragmentation" in module or "markers" in module]


def test_pruning_removes_only_what_no_result_needs(workspace, run):
    stray = cached_file(workspace, "read").with_name(".half-written.tmp")
    stray.write_bytes(b"12345")
    with shared_use(workspace), pytest.raises(WorkspaceError, match="A run is using"):
        prune(workspace)
    assert prune(workspace) == (1, 5)
    assert run() == {}


def test_pruning_takes_one_result_out_of_a_file_that_it_shares(workspace, run, cohort_records):
    with rewrite_warehouse(workspace) as connection:
        connection.execute("DELETE FROM stage_results WHERE record = ?", [cohort_records[1]])
    n_files, n_bytes = prune(workspace)
    assert n_files == len(STAGES) and n_bytes > 10_000
    assert run() == dict.fromkeys(STAGES, 1)


def test_publishing_in_waves_gives_the_same_rows(first_run, tmp_path, cohort, cohort_records):
    workspace = Workspace.at(tmp_path)
    run_directly(
        ["simulated"], workspace, ["run.papers=none", "run.publish_every=1"], cohort_records[:2], cohort
    )
    assert result_rows(workspace) == result_rows(first_run)
    assert query(workspace, "SELECT status, n_updated FROM runs") == [("completed", 2)]
