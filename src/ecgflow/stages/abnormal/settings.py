"""Settings of the abnormal-beat stage."""

from typing import Literal

from pydantic import Field

from ecgflow.core.options import Options


class AbnormalSettings(Options):
    method: Literal["default", "std", "mad", "hmad"] = Field(
        default="default",
        description="Label beats by shape and rhythm (default), or by one of Lee's outlier tests.",
    )
    # The paper gives no weights. These were chosen on the 14 records of its Tables 2 to 5.
    amplitude_weight: float = Field(
        default=4.0,
        gt=0,
        description="Lee's methods: an R amplitude this many spreads from the centre is out of range.",
    )
    curvature_weight: float = Field(
        default=4.0,
        gt=0,
        description="Lee's methods: an R curvature this many spreads from the centre is out of range.",
    )
    rr_weight: float = Field(
        default=2.3,
        gt=0,
        description="Lee's methods: an RR interval this many spreads below the centre is out of range.",
    )
