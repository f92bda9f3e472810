"""The stretch before each QRS complex, as evidence of where in the atria the beat began."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from ecgflow.core.recording import Booleans, Floats
from ecgflow.stages.abnormal.default.summaries import nearby, nearby_mean
from ecgflow.stages.abnormal.default.waveforms import STEP_S, TINY

PR_LENGTHENING_STEPS = range(0, round(0.12 / STEP_S), 2)  # over one Wenckebach cycle
# Chosen on MIT-BIH's DS1.
MODEL_BEATS = 8  # on each side
UNHURRIED_CYCLES = 0.95  # after a shorter interval, the last T wave may lie on the P wave


def at_every_pr(models: Floats) -> Iterator[Floats]:
    """The P waves ever further from the complex, as Wenckebach block moves them."""
    steps = np.arange(models.shape[2])
    return (levelled(models.take(steps + later, axis=2, mode="clip")) for later in PR_LENGTHENING_STEPS)


def levelled(waves: Floats) -> Floats:
    """Less the straight line on which each wave rides."""
    return (waves.reshape(-1, waves.shape[2]) @ _levelling(waves.shape[2])).reshape(waves.shape)


@cache
def _levelling(n_steps: int) -> Floats:
    lines = np.vander(np.linspace(-1, 1, n_steps), 2)
    return (np.eye(n_steps) - lines @ np.linalg.pinv(lines)).astype(np.float32)


@dataclass(frozen=True, eq=False)
class PWaves:
    """Each beat's stretch, and the weights of its leads."""

    waves: Floats  # (beats, leads, steps)
    weights: Floats

    @classmethod
    def before_qrs(cls, waves: Floats, weights: Floats, p_part: slice) -> "PWaves":
        """From beats that are aligned on their complexes."""
        return cls(levelled(waves[:, :, p_part]), weights)

    def of(self, chosen: Booleans) -> "PWaves":
        """Those of the chosen beats."""
        return PWaves(self.waves[chosen], self.weights[chosen])

    def model(self, chosen: Booleans) -> Floats:
        """For every beat, the mean P wave of the chosen beats around it."""
        return nearby_mean(self.waves, self.weights, chosen, MODEL_BEATS, MODEL_BEATS)

    def energy(self, waves: Floats) -> Floats:
        """By beat, over its weighted leads."""
        return np.einsum("bls,bls,bl->b", waves, waves, self.weights).astype(np.float64) + TINY

    def distance(self, models: Floats) -> Floats:
        """By beat: 0 from an equal model, 1 from an unrelated one."""
        return self.energy(self.waves - models) / (self.energy(self.waves) + self.energy(models))

    def noise(self, models: Floats, chosen: Booleans) -> Floats:
        """The energy by which the chosen beats nearby miss their models."""
        return nearby(self.energy(self.waves - models), chosen, 2 * MODEL_BEATS - 1)
