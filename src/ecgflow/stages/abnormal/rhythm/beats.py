"""The labelled beats of a recording as arrays, which the rhythm and a user's corrections revise."""

from dataclasses import dataclass, fields

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers


@dataclass(eq=False)
class Beats:
    """One value for each beat, in order of time."""

    samples: Integers
    rr_ms: Floats  # NaN where the interval is not known
    is_trusted: Booleans
    labels: np.ndarray  # AAMI classes, as single characters
    reasons: np.ndarray  # text, or None for N
    is_paced: Booleans
    shape_groups: Integers
    is_corrected: Booleans
    is_premature: Booleans  # labelled S by the method or the user, whatever the rhythm made of that

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, chosen: slice | Integers | Booleans) -> "Beats":
        return Beats(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @property
    def rr_s(self) -> Floats:
        """The interval before each beat."""
        return self.rr_ms / 1000

    @property
    def is_conducted(self) -> Booleans:
        """The beats that came down from the atria."""
        return (self.labels == "N") | (self.labels == "S")

    def relabel(self, chosen: Booleans, label: str, reason: str | None) -> None:
        """Gives the chosen beats a label. Those that have it already keep their reason."""
        changed = chosen & (self.labels != label)
        self.labels[changed], self.reasons[changed], self.is_paced[changed] = label, reason, False

    def distrust(self, chosen: Booleans, reason: str) -> None:
        """Labels the chosen beats Q, and drops the intervals on both sides of them."""
        self.labels[chosen], self.reasons[chosen] = "Q", reason
        self.is_trusted[chosen] = self.is_paced[chosen] = False
        self.rr_ms[chosen] = self.rr_ms[1:][chosen[:-1]] = np.nan
