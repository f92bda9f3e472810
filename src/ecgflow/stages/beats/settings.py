"""Settings of beat detection."""

from typing import Literal

from pydantic import Field

from ecgflow.core.options import Options


class BeatSettings(Options):
    method: Literal["default", "zero_crossing", "reference"] = Field(
        default="default",
        description="`default` weighs all leads by their quality; `zero_crossing` is Köhler 2003, on the "
        "first lead; `reference` detects nothing and takes the beats of the record's `atr` annotations.",
    )
