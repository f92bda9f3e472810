"""Settings of the fragmentation stage."""

from typing import Literal

from pydantic import Field

from ecgflow.core.options import Options


class FragmentationSettings(Options):
    method: Literal["default", "haar"] = Field(
        default="default",
        description="`default` scores the notches and spikes in each lead's median beat. "
        "`haar` is Maheshwari 2013, which counts every reversal in one denoised beat.",
    )
    denoiser: Literal["tiwt", "dwt", "swt", "uwt"] = Field(
        default="tiwt",
        description="The wavelet denoiser of `haar`: translation-invariant, discrete, stationary or "
        "undecimated. `default` uses none.",
    )
    floor_mv: float = Field(
        default=0.05,
        ge=0.005,
        le=1,
        description="The unit in which `default` measures deflections, in mV: a shallower notch is not "
        "enough by itself. Noise can raise the floor to twice this; a noisier lead is not assessable.",
    )
    threshold: float = Field(
        default=0.5, ge=0, le=1, description="The score from which `default` calls a lead fragmented."
    )
