"""Settings of the abnormal-beat stage."""

from typing import Literal

from pydantic import Field

from ecgflow.core.options import Options


class AbnormalSettings(Options):
    method: Literal["default", "std", "mad", "hmad"] = Field(
        default="default",
        description="Label beats by shape and rhythm (default), or by one of Lee's outlier tests.",
    )
