"""The `signal_quality` table, as the later stages read it."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from ecgflow.core.frames import column_of
from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.stages.quality.runs import NO_RUNS, union

DEAD = ("gap", "flat")
DAMAGED = (*DEAD, "clipped")
POOR = (*DEAD, "noisy")


def runs_by_lead(
    spans: pd.DataFrame, leads: list[str], kinds: Collection[str], reasons: Collection[str] = ()
) -> list[Integers]:
    """For each lead, the samples in its spans of one of these kinds, or with one of these reasons."""
    if not len(spans):
        return [NO_RUNS] * len(leads)
    is_chosen = np.array([kind in kinds for kind in column_of(spans, "kind", object)])
    if reasons:
        is_chosen |= [reason in reasons for reason in column_of(spans, "reason", object)]
    names = column_of(spans, "lead", object)[is_chosen]
    runs = np.array([column_of(spans, "start_sample"), column_of(spans, "end_sample")]).T[is_chosen]
    present = set(names)
    return [union([runs[names == lead]]) if lead in present else NO_RUNS for lead in leads]


def are_clear(by_lead: list[Integers], firsts: Floats | Integers, lasts: Floats | Integers) -> Booleans:
    """(stretches, leads): whether no run holds a sample from the first to the last."""
    is_clear = np.ones((len(firsts), len(by_lead)), bool)
    for lead, runs in enumerate(by_lead):
        if len(runs):
            begun = runs[:, 0].searchsorted(lasts, "right")
            is_clear[:, lead] = begun == runs[:, 1].searchsorted(firsts, "right")
    return is_clear
