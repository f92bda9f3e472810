"""The base of every group of settings."""

from pydantic import BaseModel, ConfigDict


class Options(BaseModel):
    """Frozen and strict about names. Each field has a description, from which the docs are made."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
