"""Serves the flows on cron schedules."""

import asyncio
from collections.abc import Callable
from typing import Any

from prefect.client.orchestration import get_client
from prefect.client.schemas.schedules import CronSchedule
from prefect.runner import Runner
from prefect.types.entrypoint import EntrypointType

from ecgflow.core.digest import digest
from ecgflow.errors import InputError
from ecgflow.flows.evaluate import evaluate
from ecgflow.flows.ingest import ingest


def check_cron(cron: str) -> None:
    """Refuses what Prefect would, in plainer words."""
    try:
        CronSchedule(cron=cron)
    except ValueError:
        raise InputError(f"{cron!r} is not a cron schedule. '0 2 * * *' is every day at 02:00.") from None


def serve(
    parameters: dict[str, Any],
    cron: str,
    evaluate_cron: str | None,
    run_now: bool,
    on_ready: Callable[[], None],
) -> None:
    """Runs until stopped. `parameters` are for `ingest`. Without a cron of its own, evaluation follows it."""
    workspace = parameters["workspace"]
    # Named after the workspace, so that two of them on one server do not replace each other's schedules.
    name = f"serve-{digest(workspace)[:8]}"
    # With room to spare, so that a run that is due while the last still works starts, and drops itself.
    runner = Runner(name, limit=4)
    common: dict[str, Any] = {"name": name, "entrypoint_type": EntrypointType.MODULE_PATH}
    ingestion = parameters | {"then_evaluate": evaluate_cron is None}

    async def start() -> None:
        deployment_id = await runner.aadd_flow(ingest, cron=cron, parameters=ingestion, **common)
        await runner.aadd_flow(evaluate, cron=evaluate_cron, parameters={"workspace": workspace}, **common)
        if run_now:
            async with get_client() as client:
                await client.create_flow_run_from_deployment(deployment_id)
        on_ready()
        await runner.start()

    asyncio.run(start())
