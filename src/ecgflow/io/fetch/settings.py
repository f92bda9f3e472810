"""Settings of finding and downloading records. None of them changes a record's results."""

from pydantic import Field

from ecgflow.core.options import Options


class FetchSettings(Options):
    """The `fetch.*` settings."""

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
    rate_hz: int | None = Field(
        default=None,
        gt=0,
        description="Which copy to take where a dataset holds each ECG at several rates, as PTB-XL does. "
        "By default the highest.",
    )
    hash_all: bool = Field(
        default=False, description="Read every file for its checksum, even if its size and time are the same."
    )
    settle_s: float = Field(
        default=10.0,
        ge=0,
        le=86400,
        description="A scheduled run leaves a file for the next one until it has been unchanged this long.",
    )
