"""Nothing is lost, whatever befalls a real process."""

import resource
import signal
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import duckdb
import pytest
from prefect.settings import temporary_settings
from support.mirror import Mirror, Stall
from support.processes import PATIENCE_S, run, running, wait_until
from support.warehouse import query, result_rows

from ecgflow.errors import SourceUnavailableError
from ecgflow.flows.ingest import ingest
from ecgflow.io.fetch.dataset import Dataset
from ecgflow.pipeline.direct import run_directly
from ecgflow.warehouse import connection

KILL_POINTS = [
    ("ecgflow.pipeline.cache.packs", "_as_parquet", 2),  # a pack is half written
    ("ecgflow.pipeline.publication", "_write_records", 1),  # in the middle of the transaction
    ("ecgflow.warehouse.connection", "_replace", 1),  # the new file is whole, and not yet in place
]


@pytest.fixture
def first_rows(workspace, cohort, cohort_records):
    """The workspace starts with two records."""
    run_directly(["simulated"], workspace, ["run.papers=none"], cohort_records[:2], cohort)
    return result_rows(workspace)


def test_after_hard_kills_the_next_run_ends_with_the_undisturbed_rows(
    workspace, first_rows, run_arguments, cohort, cohort_records, with_server, undisturbed, tmp_path
):
    last_file = f"{cohort_records[-1]}.dat"
    with Mirror(cohort) as mirror:
        arguments = [*run_arguments[:-1], mirror.url]
        mirror.fail(last_file, Stall(after=5000))
        partial = workspace.downloads / "simulated" / "1.0.0" / f"{last_file}.part"
        with running("ecgflow", *arguments, env=with_server, log=tmp_path / "log") as downloading:
            wait_until(lambda: partial.exists() and partial.stat().st_size == 5000, downloading)
        mirror.heal()
        assert result_rows(workspace) == first_rows

        for point in KILL_POINTS:
            killed = run("support.dying", *point, *arguments, env=with_server, cwd=Path(__file__).parents[1])
            assert killed.returncode == -signal.SIGKILL
            assert result_rows(workspace) == first_rows

        assert run("ecgflow", *arguments, env=with_server).returncode == 0
        assert [request.offset for request in mirror.requests_for(last_file)] == [0, 5000]
    assert result_rows(workspace) == undisturbed


def test_two_runs_at_once_both_land_while_an_analyst_holds_the_database(
    workspace, first_rows, run_arguments, cohort_records, with_server, undisturbed, tmp_path
):
    shares = {"one": cohort_records[2:5], "two": cohort_records[4:]}
    with ExitStack() as stack:
        analyst = stack.enter_context(duckdb.connect(workspace.database))
        runs = [
            stack.enter_context(
                running(
                    "ecgflow",
                    *run_arguments,
                    "--records",
                    ",".join(share),
                    env=with_server,
                    log=tmp_path / name,
                )
            )
            for name, share in shares.items()
        ]
        assert [process.wait(PATIENCE_S) for process in runs] == [0, 0]
        assert analyst.sql("SELECT count(DISTINCT record) FROM beats").fetchall() == [(2,)]
    assert result_rows(workspace) == undisturbed
    assert query(workspace, "SELECT status, count(*) FROM runs GROUP BY ALL") == [("completed", 3)]


def test_a_disk_that_fills_is_named_and_costs_nothing_stored(
    workspace, first_rows, run_arguments, cohort, with_server, undisturbed
):
    def run_with_room_for(n_bytes):
        """A limit on file size fails a write as a full disk does, and needs no privileges."""
        done = run(
            "ecgflow",
            *run_arguments,
            env=with_server,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (n_bytes, n_bytes)),
        )
        assert done.returncode == 2
        [message] = done.stderr.splitlines()
        assert "is full" in message
        assert result_rows(workspace) == first_rows

    run_with_room_for(50_000)  # too little for the cache
    run_with_room_for(workspace.database.stat().st_size + 4096)  # for the warehouse to grow
    run_directly(["simulated"], workspace, ["run.papers=none"], source=cohort)
    assert result_rows(workspace) == undisturbed


def test_prefect_tries_fetching_and_publishing_again(
    workspace, cohort, cohort_records, prefect_url, monkeypatch
):
    def failing_once(owner, name, error):
        real, calls = getattr(owner, name), count()

        def flaky(*arguments):
            if next(calls) == 0:
                raise error
            return real(*arguments)

        monkeypatch.setattr(owner, name, flaky)
        return calls

    fetches = failing_once(Dataset, "fetch", SourceUnavailableError("No answer."))
    failing_once(connection, "_replace", PermissionError("It is held open."))
    with temporary_settings({"PREFECT_API_URL": prefect_url}):
        ingest(["simulated"], str(workspace.root), cohort_records[:2], str(cohort), None, ["run.papers=none"])

    assert next(fetches) == 3  # only the record that was out of reach is fetched twice
    assert query(workspace, "SELECT status, n_updated FROM runs") == [("completed", 2)]
