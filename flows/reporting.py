"""What a run tells Prefect, and whoever watches its terminal."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec

from prefect import get_run_logger
from prefect.artifacts import create_table_artifact
from prefect.states import Failed

from ecgflow.core.clock import now
from ecgflow.core.terminal import printable
from ecgflow.errors import EcgflowError
from ecgflow.pipeline.outcomes import RunSummary

_FAILURES_SHOWN = 200  # the warehouse's `failures` has them all
Parameters = ParamSpec("Parameters")


class RecordsFailedError(Exception):
    """Fails the flow run, after the other records have been published."""

    def __init__(self, summary: RunSummary) -> None:
        super().__init__(summary.headline)
        self.summary = summary


def failing_as_state(work: Callable[Parameters, Any]) -> Callable[Parameters, Any]:
    """Prefect pickles the error that a flow raises into the user's home, whatever `persist_result` says.

    It does not do that with a failed state, whose error still reaches the flow's caller.
    """

    @wraps(work)
    def guarded(*arguments: Parameters.args, **named: Parameters.kwargs) -> Any:
        try:
            return work(*arguments, **named)
        except Exception as error:
            if not isinstance(error, EcgflowError | RecordsFailedError):
                get_run_logger().exception("The flow failed unexpectedly.")
            return Failed(message=printable(str(error)), data=error)

    return guarded


def report_run(summary: RunSummary) -> RunSummary:
    """Leaves the run's artifacts, and fails the flow if a record failed."""
    get_run_logger().info(summary.headline)
    work = [{"stage": title, "computed": o.n_computed, "cached": o.n_cached} for title, o in summary.work()]
    create_table_artifact(work, key="ecgflow-run", description=summary.headline)
    if summary.failures:
        rows = [
            {"dataset": f.dataset, "record": f.record, "stage": f.stage, "reason": f.reason}
            for f in summary.failures[:_FAILURES_SHOWN]
        ]
        create_table_artifact(rows, key="ecgflow-failures", description="Records that failed, and why.")
        raise RecordsFailedError(summary)
    return summary


def tell_operator(text: str) -> str:
    """In the terminal of `serve` or of a worker, where Prefect's own logs may be silenced. Returns `text`."""
    print(f"{now():%Y-%m-%d %H:%M} UTC  {printable(text)}", flush=True)
    return text
