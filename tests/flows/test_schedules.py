"""Unattended runs: `prefect.yaml` on a real server and worker, and `ecgflow serve`."""

import json
import shutil
import signal
from pathlib import Path

import httpx
from filelock import FileLock
from support.processes import PATIENCE_S, answers, free_port, listed, run, running, wait_until
from support.warehouse import query

PREFECT_YAML = Path(__file__).parents[2] / "prefect.yaml"


def finished_runs(url, deployment):
    final = {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]}}}
    return listed(url, "flow_runs", deployments={"name": {"like_": deployment}}, flow_runs=final)


def test_prefect_yaml_deploys_and_a_process_worker_completes_both_flows(
    workspace, cohort, cohort_records, tmp_path, with_server, prefect_url
):
    # Should a schedule fall due during the test, it finds this folder and downloads nothing.
    (tmp_path / "prefect.yaml").write_text(PREFECT_YAML.read_text().replace("[mitdb]", "[./none]"))
    env = with_server | {"PREFECT_WORKER_QUERY_SECONDS": "1", "HOME": str(tmp_path)}
    flags = ["--pool", "ecgflow", "--type", "process", "--install-policy", "never"]

    def prefect(*arguments):
        done = run("prefect", "--no-prompt", *arguments, env=env, cwd=tmp_path)
        assert done.returncode == 0, done.stdout + done.stderr

    with running("prefect", "worker", "start", *flags, env=env, cwd=tmp_path, log=tmp_path / "log") as worker:
        wait_until(lambda: listed(prefect_url, "work_pools"), worker)
        prefect("deploy", "--all")
        deployments = listed(prefect_url, "deployments", deployments={"name": {"like_": "nightly"}})
        assert sorted(d["schedules"][0]["schedule"]["cron"] for d in deployments) == [
            "0 2 * * *",
            "0 5 * * *",
        ]
        for deployment in deployments:
            pause = f"{prefect_url}/deployments/{deployment['id']}/pause_deployment"
            httpx.post(pause, trust_env=False).raise_for_status()

        place = {"workspace": str(workspace.root)}
        what = {"targets": ["simulated"], "source": str(cohort), "records": cohort_records[:2]}
        for name, parameters in [
            ("ingest/nightly-ingestion", place | what),
            ("evaluate/nightly-evaluation", place),
        ]:
            prefect("deployment", "run", f"ecgflow-{name}", "--params", json.dumps(parameters))
            [flow_run] = wait_until(lambda name=name: finished_runs(prefect_url, name.split("/")[1]), worker)
            assert flow_run["state_type"] == "COMPLETED"

    assert query(workspace, "SELECT count(*) FROM records WHERE status = 'ok'") == [(2,)]
    artifacts = listed(prefect_url, "artifacts", flow_runs={"id": {"any_": [flow_run["id"]]}})
    assert "ecgflow-overview" in {artifact["key"] for artifact in artifacts}


def test_serve_starts_on_an_empty_inbox_drops_an_overlap_and_shows_a_run_that_stopped(
    workspace, cohort, cohort_records, tmp_path, ecgflow
):
    port, inbox, config = free_port(), tmp_path / "inbox", tmp_path / "settings.toml"
    url = f"http://127.0.0.1:{port}/api"
    inbox.mkdir()
    config.write_text("[fetch]\nsettle_s = 3600")
    flags = ["--dataset", "ward", "--config", config, "--workspace", workspace.root, "--port", port]

    def start_run(n_runs=1):
        [deployment] = listed(url, "deployments", flows={"name": {"any_": ["ecgflow-ingest"]}})
        start = f"{url}/deployments/{deployment['id']}/create_flow_run"

        def accepted():  # a server that has just started may find its database busy
            reply = httpx.post(start, json={}, trust_env=False, timeout=PATIENCE_S)
            return reply.status_code != 503 and reply.raise_for_status().json()["id"]

        return {wait_until(accepted) for _ in range(n_runs)}

    def ended(ids):
        runs = [run for run in finished_runs(url, "serve") if run["id"] in ids]
        return sorted(run["state_name"] for run in runs)

    log = tmp_path / "log"
    with running("ecgflow", "serve", inbox, *flags, "--cron", "0 0 29 2 *", log=log) as serve:
        wait_until(lambda: "Ingesting at" in log.read_text(), serve)
        for ending in (".hea", ".dat"):
            shutil.copy(cohort / "simulated" / "1.0.0" / f"{cohort_records[0]}{ending}", inbox)
        with FileLock(workspace.private / "warehouse.lock"):  # keeps the first run at work
            both = start_run(2)
            assert wait_until(lambda: ended(both), serve) == ["Dropped"]
        wait_until(lambda: ended(both) == ["Completed", "Dropped"], serve)
        assert "still being copied in" in log.read_text() and query(workspace, "FROM records") == []

        config.write_text("[fetch]\nsettle_s = 0")
        third = start_run()
        assert wait_until(lambda: ended(third), serve) == ["Completed"]
        [schedule] = listed(url, "deployments", flows={"name": {"any_": ["ecgflow-ingest"]}})[0]["schedules"]
        assert (schedule["schedule"]["cron"], schedule["active"]) == ("0 0 29 2 *", True)
        artifacts = {artifact["key"] for artifact in listed(url, "artifacts")}
        assert {"ecgflow-run", "ecgflow-overview"} <= artifacts

        config.unlink()
        fourth = start_run()
        assert wait_until(lambda: ended(fourth), serve) == ["Failed"]
        serve.send_signal(signal.SIGTERM)
        serve.wait(PATIENCE_S)

    assert "1 updated" in log.read_text() and "Traceback" not in log.read_text()
    wait_until(lambda: not answers(url))
    assert query(workspace, "SELECT dataset, record FROM records") == [("ward", cohort_records[0])]
    assert "Cannot read the settings file" in ecgflow("status")[1]
