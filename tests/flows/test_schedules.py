"""Unattended runs: `prefect.yaml` on a real server and worker, and `ecgflow serve`."""

import json
import signal
from pathlib import Path

import httpx
from support.processes import PATIENCE_S, answers, free_port, listed, run, running, wait_until
from support.warehouse import query

from ecgflow.pipeline.direct import run_directly

PREFECT_YAML = Path(__file__).parents[2] / "prefect.yaml"


def finished_runs(url, deployment):
    final = {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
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


def test_serve_starts_a_server_and_its_schedule_takes_up_only_the_new_record(
    workspace, cohort, cohort_records, tmp_path
):
    run_directly(["simulated"], workspace, ["run.papers=none"], cohort_records[:-1], cohort)
    port = free_port()
    url = f"http://127.0.0.1:{port}/api"
    flags = ["--source", cohort, "--workspace", workspace.root, "--papers", "none", "--port", port]

    with running(
        "ecgflow", "serve", "simulated", *flags, "--cron", "* * * * *", log=tmp_path / "log"
    ) as serve:
        wait_until(lambda: answers(url), serve)
        flow_run = wait_until(lambda: finished_runs(url, "serve"), serve)[0]
        assert (flow_run["state_type"], flow_run["auto_scheduled"]) == ("COMPLETED", True)
        assert {"ecgflow-run", "ecgflow-overview"} <= {
            artifact["key"] for artifact in listed(url, "artifacts")
        }
        serve.send_signal(signal.SIGTERM)
        serve.wait(PATIENCE_S)

    printed = (tmp_path / "log").read_text()
    assert "1 updated" in printed and "Traceback" not in printed
    wait_until(lambda: not answers(url))
    updated = query(workspace, "SELECT n_updated FROM runs ORDER BY started_at LIMIT 2")
    assert updated == [(len(cohort_records) - 1,), (1,)]
