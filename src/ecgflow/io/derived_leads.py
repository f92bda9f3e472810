"""The four limb leads that a 12-lead recorder need not store, since they follow from I and II."""

from collections.abc import Mapping, Sequence

import numpy as np

from ecgflow.core.leads import STANDARD_LEADS
from ecgflow.core.record import Scale
from ecgflow.core.recording import Floats

Mix = Mapping[int, float]  # the weights of the stored leads that make up a lead, by their positions

# Of I and II, by Einthoven's and Goldberger's equations.
_LIMB_WEIGHTS = {"III": (-1.0, 1.0), "aVR": (-0.5, -0.5), "aVL": (1.0, -0.5), "aVF": (-0.5, 1.0)}


def with_limb_leads(stored: Sequence[str]) -> dict[str, Mix]:
    """Each stored lead by itself. The eight independent leads become all twelve, in their usual order."""
    mixes: dict[str, Mix] = {name: {position: 1.0} for position, name in enumerate(stored)}
    missing = {*STANDARD_LEADS} - {*stored}
    if not missing or not missing <= _LIMB_WEIGHTS.keys():
        return mixes
    for name in missing:
        mixes[name] = dict(zip((stored.index("I"), stored.index("II")), _LIMB_WEIGHTS[name], strict=True))
    return {name: mixes[name] for name in (*STANDARD_LEADS, *stored)}


def combine(mix: Mix, leads: Sequence[Floats] | Mapping[int, Floats]) -> Floats | float:
    """The weighted sum of `leads`, or NaN for a mix of none."""
    terms = [leads[position] if weight == 1 else weight * leads[position] for position, weight in mix.items()]
    return sum(terms[1:], terms[0]) if terms else np.nan


def scales_of(mixes: Mapping[str, Mix], stored: Mapping[int, Scale]) -> dict[str, Scale]:
    """Of those leads whose stored parts all have a scale, and the same step."""
    scales = {}
    for name, mix in mixes.items():
        if mix.keys() <= stored.keys() and len(steps := {stored[at].step_mv for at in mix}) == 1:
            offset_mv = sum(weight * stored[at].offset_mv for at, weight in mix.items())
            scales[name] = Scale(abs(steps.pop()) * min(map(abs, mix.values())), offset_mv)
    return scales
