"""How a task shows the records that it had to leave out."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from prefect import allow_failure
from prefect.states import Failed, State

from ecgflow.core.terminal import printable

_REASONS_SHOWN = 5  # the warehouse's `failures` has them all


class QuarantinedError(Exception):
    """Marks a task as failed. The other records of its batch go on with its `outcome`."""

    def __init__(self, message: str, outcome: Any = None) -> None:
        super().__init__(message)
        self.outcome = outcome


class _Upstream(NamedTuple):
    task: Any


class EvenIfQuarantined(_Upstream, allow_failure):  # type: ignore[misc]
    """Prefect's `allow_failure` as a named tuple. Dask turns any other tuple into a plain one."""


def quarantined(reasons: Sequence[tuple[str, str]], outcome: Any = None) -> State[Any]:
    """A failed state whose message has each record's name and reason."""
    lines = [f"{record}: {reason}" for record, reason in reasons[:_REASONS_SHOWN]]
    if len(reasons) > _REASONS_SHOWN:
        lines.append(f"And {len(reasons) - _REASONS_SHOWN} more.")
    message = printable(" ".join(lines))
    return Failed(name="Quarantined", message=message, data=QuarantinedError(message, outcome))


def outcome_of(result: Any) -> Any:
    """What a task came to, also if it quarantined a record. Any other failure is raised."""
    if isinstance(result, QuarantinedError):
        return result.outcome
    if isinstance(result, BaseException):
        raise result
    return result
