"""Settings of the markers stage."""

from pathlib import Path
from typing import Any, Literal

from pydantic import Field, model_validator

from ecgflow.core.options import Options


class MarkerSettings(Options):
    method: Literal["default", "non_syntactic", "cross_correlation", "multi_component"] = Field(
        "default", description="`default` is our own method. The others are those of Last 2004."
    )
    template: Literal["automatic", "calibrated"] = Field(
        "automatic",
        description="Where a template's marks come from. `calibrated`: from a few marked beats, those of "
        "`calibration_file` or else the record's first reference beats, which evaluation then leaves out.",
    )
    calibration_file: Path | None = Field(
        None,
        description="A CSV file of a few beats that you marked: the eight marker columns as sample "
        "numbers, and `record` if it serves several records. Implies `template=calibrated`.",
    )
    calibration_beats: int = Field(
        5, ge=1, le=100, description="Reference beats that calibrate a template when no file is given."
    )
    correlation_interval_s: float = Field(
        0.28,
        ge=0.05,
        le=2,
        description="Last's correlation methods: the stretch of signal in which one best match is sought.",
    )
    threshold: float | None = Field(
        None,
        gt=0,
        le=1,
        description="Last's methods: the share of its height in training that a peak must reach. "
        "Unset: 0.8, but 0.6 for `cross_correlation` and for the P wave of `multi_component`.",
    )

    @model_validator(mode="before")
    @classmethod
    def _file_implies_calibrated(cls, values: Any) -> Any:
        if isinstance(values, dict) and values.get("calibration_file") is not None:
            return {"template": "calibrated", **values}
        return values

    @model_validator(mode="after")
    def _calibration_is_usable(self) -> "MarkerSettings":
        if self.calibration_file is not None and self.template == "automatic":
            raise ValueError("calibration_file needs template=calibrated")
        if self.method == "non_syntactic" and self.template == "calibrated":
            raise ValueError("non_syntactic has no template to calibrate")
        return self
