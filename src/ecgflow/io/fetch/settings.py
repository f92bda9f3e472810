"""Settings of downloads. None of them changes a result."""

from pydantic import Field

from ecgflow.core.options import Options


class FetchSettings(Options):
    timeout_s: float = Field(
        default=30.0, gt=0, le=3600, description="How long a server may stay silent before a retry."
    )
    retries: int = Field(
        default=4, ge=0, le=20, description="Further tries of a file. A try that adds bytes does not count."
    )
    backoff_s: float = Field(
        default=0.5, ge=0, le=60, description="Wait before the first retry; it doubles with each one."
    )
    parallel: int = Field(default=4, ge=1, le=32, description="Files downloaded at once.")
