"""Settings of the reading stage."""

from typing import Any, Literal

from pydantic import Field, field_validator

from ecgflow.core.limits import MAX_FS, MIN_FS
from ecgflow.core.options import Options


class ReadSettings(Options):
    """The settings `read.*`."""

    fs: float | None = Field(
        default=None,
        ge=MIN_FS,
        le=MAX_FS,
        description="Sampling rate in Hz, for files that state none and have no usable time column.",
    )
    unit: Literal["V", "mV", "uV"] | None = Field(
        default=None, description="Unit of the samples, for channels that state no voltage unit."
    )
    leads: tuple[str, ...] | None = Field(
        default=None,
        min_length=1,
        description="Leads to read, by name or by position from 1. Every ECG channel if unset.",
    )
    verify_checksums: bool = Field(
        default=True, description="Refuse a WFDB signal that differs from the checksum in its header."
    )
    force_fs: float | None = Field(
        default=None,
        ge=MIN_FS,
        le=MAX_FS,
        description="Sampling rate in Hz that overrules a file's wrong one.",
    )
    force_unit: Literal["V", "mV", "uV"] | None = Field(
        default=None, description="Unit of the samples that overrules a file's wrong one."
    )
    keep_start_time: bool = Field(
        default=True, description="Store the date and time of recording, which can identify a person."
    )

    @field_validator("unit", "force_unit", mode="before")
    @classmethod
    def _accept_micro_sign(cls, unit: Any) -> Any:
        return "uV" if unit in ("\N{MICRO SIGN}V", "\N{GREEK SMALL LETTER MU}V") else unit

    @field_validator("leads", mode="before")
    @classmethod
    def _accept_numbers_and_commas(cls, leads: Any) -> Any:
        if isinstance(leads, str | int):
            leads = str(leads).split(",")
        if isinstance(leads, list | tuple):
            return tuple(str(lead).strip() for lead in leads)
        return leads
