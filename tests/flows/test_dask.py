"""The same flows on a real scheduler with two workers."""

from contextlib import ExitStack

import pytest
from support.processes import PATIENCE_S, free_port, running, wait_until
from support.warehouse import result_rows

distributed = pytest.importorskip("distributed", reason='needs the dask extra: pip install ".[dask]"')


def test_a_cluster_gives_the_local_rows_even_if_a_worker_is_killed_and_a_record_is_bad(
    workspace, run_arguments, with_server, undisturbed, tmp_path
):
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    on_loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(name, *arguments):
            return stack.enter_context(running(*arguments, env=with_server, log=tmp_path / f"{name}.log"))

        start("scheduler", "dask", "scheduler", "--port", port, *on_loopback)
        workers = {
            name: start(
                name, "dask", "worker", address, "--name", name, "--nthreads", 1, "--no-nanny", *on_loopback
            )
            for name in ("one", "two")
        }
        client = stack.enter_context(distributed.Client(address, timeout=PATIENCE_S))
        client.wait_for_workers(2, timeout=PATIENCE_S)
        names = {worker: info["name"] for worker, info in client.scheduler_info()["workers"].items()}
        (tmp_path / "broken.edf").write_bytes(b"0       cut short")
        cluster = ["--set", f"run.dask_address={address}", "--set", "run.workers=2"]
        run = start("run", "ecgflow", "run", tmp_path / "broken.edf", *run_arguments[1:], *cluster)

        wait_until(lambda: any(workspace.cache.glob("packs/beats.*")), run, every_s=0.02)
        busy = wait_until(lambda: [w for w, tasks in client.processing().items() if tasks], run, every_s=0.02)
        workers[names[busy[0]]].kill()

        assert run.wait(PATIENCE_S) == 1
    rows = result_rows(workspace)
    assert rows["records"].pop(-1)[1:3] == ("broken.edf", "quarantined") and rows == undisturbed
