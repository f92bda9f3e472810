"""How a task shows the records that it had to leave out."""

from collections.abc import Sequence
from typing import Any

from prefect.states import Failed, State

from ecgflow.core.terminal import printable

_REASONS_SHOWN = 5  # the warehouse's `failures` has them all


class QuarantinedError(Exception):
    """Marks a task as failed. The other records of its batch go on with its `outcome`."""

    def __init__(self, message: str, outcome: Any = None) -> None:
        super().__init__(message, outcome)
        self.outcome = outcome

    def __str__(self) -> str:
        return str(self.args[0])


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
