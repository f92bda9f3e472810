"""`ecgflow run` through Prefect, as a process."""

import os
import shutil
from pathlib import Path

import numpy as np
from support.processes import free_port, listed, run, wait_until
from support.warehouse import computed_in_latest_run, query, result_rows

from ecgflow import detect_beats
from ecgflow.pipeline.processes import MANY_RESULTS
from ecgflow.simulation.heart import simulate
from ecgflow.stages import stages_for


def latest_run(workspace):
    return query(workspace, "SELECT run_id FROM runs ORDER BY started_at DESC")[0][0]


def of_run(url, kind, run_id):
    return listed(url, kind, flow_runs={"id": {"any_": [run_id]}})


def test_the_demo_starts_its_own_server_and_makes_no_noise(workspace, tmp_path, demo_workspace):
    """`demo_workspace` has compiled the loops, of which there would be a note."""
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    done = run("ecgflow", "demo", "--workspace", workspace.root, env=os.environ | {"TMPDIR": str(scratch)})
    assert (done.returncode, done.stderr) == (0, "")
    assert "simulated records" in done.stdout and " 0 failed" in done.stdout
    assert len(done.stdout.splitlines()) <= 20 and done.stdout.endswith("index.html\n")
    assert query(workspace, "SELECT DISTINCT status, is_simulated FROM records") == [("ok", True)]
    assert query(workspace, "SELECT count(*) > 100 FROM evaluation_results") == [(True,)]
    assert list(scratch.iterdir()) == []


def test_tasks_are_cached_unless_a_setting_or_a_file_says_otherwise(
    workspace, run_arguments, with_server, prefect_url, undisturbed
):
    assert run("ecgflow", *run_arguments, env=with_server).returncode == 0
    assert result_rows(workspace) == undisturbed
    for pack in workspace.cache.glob("packs/markers.*"):
        pack.unlink()

    done = run("ecgflow", *run_arguments, "--set", "fragmentation.method=haar", env=with_server)

    assert (done.returncode, done.stderr) == (0, "")
    assert computed_in_latest_run(workspace) == dict.fromkeys(
        ["markers", "fragmentation"], len(undisturbed["records"])
    )

    def states():
        tasks = of_run(prefect_url, "task_runs", latest_run(workspace))
        return {(task["name"].split()[0], task["state_name"]) for task in tasks}

    wait_until(
        lambda: {("read", "Cached"), ("abnormal", "Cached"), ("fragmentation", "Completed")} <= states()
    )
    [artifact] = of_run(prefect_url, "artifacts", latest_run(workspace))
    assert artifact["key"] == "ecgflow-run" and " 0 failed" in artifact["description"]


def test_bad_records_are_quarantined_and_the_others_finish(
    workspace, cohort, cohort_records, tmp_path, with_server, prefect_url
):
    source = shutil.copytree(cohort, tmp_path / "source")
    folder = source / "simulated" / "1.0.0"
    corrupt, truncated, missing, *good = cohort_records
    (folder / f"{corrupt}.hea").write_bytes(b"\x00\xff not a header")
    os.truncate(folder / f"{truncated}.dat", 1000)
    (folder / f"{missing}.dat").unlink()
    (folder / "SHA256SUMS.txt").unlink(missing_ok=True)

    flags = ["--set", "run.workers=1", "--source", source, "--workspace", workspace.root]
    done = run("ecgflow", "run", "simulated", *flags, env=with_server)

    assert done.returncode == 1
    messages = done.stderr.splitlines()
    assert len(messages) == 3
    for message, name in zip(messages, [f"{corrupt}.hea", f"{missing}.dat", f"{truncated}.dat"], strict=True):
        assert name in message
    quarantined = query(workspace, "SELECT record FROM records WHERE status = 'quarantined' AND reason != ''")
    assert sorted(quarantined) == sorted([(corrupt,), (truncated,), (missing,)])
    assert sorted(query(workspace, "SELECT DISTINCT record FROM beats")) == sorted((name,) for name in good)
    [flow_run] = of_run(prefect_url, "flow_runs", latest_run(workspace))
    assert flow_run["state_type"] == "FAILED"
    assert flow_run["parameters"]["intake"] == {
        "workspace": str(workspace.root),
        "n_records": len(cohort_records),
    }

    def finished_tasks():
        tasks = of_run(prefect_url, "task_runs", latest_run(workspace))
        is_over = any(task["name"] == "publish" and task["state_type"] == "COMPLETED" for task in tasks)
        return is_over and all(task["state_type"] in ("COMPLETED", "FAILED") for task in tasks) and tasks

    tasks = {task["id"]: task for task in wait_until(finished_tasks)}
    failed = {task["name"]: task["state"] for task in tasks.values() if task["state_type"] == "FAILED"}
    assert {name: state["name"] for name, state in failed.items()} == {
        f"fetch {corrupt} to {good[-1]}": "Quarantined",
        f"read {truncated} to {good[-1]}": "Quarantined",
    }
    assert f"{truncated}: " in failed[f"read {truncated} to {good[-1]}"]["message"]
    arrows = {
        (tasks[upstream["id"]]["name"].split()[0], task["name"].split()[0])
        for task in tasks.values()
        for inputs in task["task_inputs"].values()
        for upstream in inputs
    }
    between_stages = {(need, stage.name) for stage in stages_for() for need in stage.needs}
    assert arrows >= {("fetch", "read"), *between_stages, ("fragmentation", "publish")}
    assert list(Path(with_server["PREFECT_HOME"]).glob("storage/*")) == []


def test_many_records_are_shared_among_processes_and_get_the_same_beats(workspace, tmp_path, with_server):
    signal = simulate(duration_s=4, fs=100, leads=["II"]).recording.signal
    (tmp_path / "many").mkdir()
    for number in range(MANY_RESULTS):
        np.savetxt(tmp_path / "many" / f"{number}.csv", signal, fmt="%.3f", header="II [mV]", comments="")
    np.savetxt(tmp_path / "many" / "unitless.csv", signal, fmt="%.3f", header="II", comments="")

    flags = ["--fs", 100, "--set", "run.workers=2", "--workspace", workspace.root]
    done = run("ecgflow", "run", tmp_path / "many", *flags, env=with_server)

    assert done.returncode == 0
    [note] = done.stderr.splitlines()
    assert "unitless.csv" in note
    counts = query(workspace, "SELECT sample, count(*) FROM beats GROUP BY ALL ORDER BY ALL")
    assert counts == [(sample, MANY_RESULTS + 1) for sample in detect_beats(signal.round(3), 100)]


def test_a_server_in_the_users_profile_is_used_and_named_if_it_is_down(run_arguments, tmp_path):
    url = f"http://127.0.0.1:{free_port()}/api"
    (tmp_path / "profiles.toml").write_text(f'active = "mine"\n[profiles.mine]\nPREFECT_API_URL = "{url}"\n')
    done = run("ecgflow", *run_arguments, env=os.environ | {"PREFECT_HOME": str(tmp_path)})
    assert done.returncode == 2
    [message] = done.stderr.splitlines()
    assert f"The Prefect server at {url} does not answer" in message
