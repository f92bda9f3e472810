"""The time, as the warehouse stores it."""

from datetime import UTC, datetime


def now() -> datetime:
    """UTC, without a zone."""
    return datetime.now(UTC).replace(tzinfo=None)
