"""Settings of the measurements stage."""

from pydantic import Field

from ecgflow.core.options import Options


class MeasurementSettings(Options):
    max_noise_mv: float = Field(
        0.05,  # half of the 0.1 mV at which a shift of the ST segment counts
        gt=0,
        description="A lead with more noise than this left in its median beat is not measured.",
    )
