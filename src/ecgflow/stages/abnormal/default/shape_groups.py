"""The stored shape groups: tight groups merged into shapes, and followed through a long recording."""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.stages.abnormal.default.grouping import Groups, compare

# Chosen on MIT-BIH's DS1.
ONE_SHAPE_DISTANCE = 0.15
LEAST_NORMAL_VARIANT_BEATS = 8  # fewer, and it is the normal shape under noise
MOST_REMEMBERED_SHAPES = 64


@dataclass(eq=False)
class _Shape:
    number: int
    template: Floats
    weights: Floats
    is_ectopic: bool
    epoch: int


class ShapeCatalogue:
    """The shapes of one recording. Each epoch renews them, so a shape may drift and keep its number."""

    def __init__(self) -> None:
        self._shapes: list[_Shape] = []
        self._count = 0
        self._epoch = 0
        self._dominant: set[int] = set()

    def enter(self, groups: Groups, is_flagged: Booleans, dominant: int) -> Integers:
        """The shape number of each of an epoch's beats. `is_flagged` marks those of abnormal shape."""
        is_ectopic = np.bincount(groups.of_beat, is_flagged) > groups.sizes / 2
        is_distinct = is_ectopic | (groups.sizes >= LEAST_NORMAL_VARIANT_BEATS)
        self._epoch += 1
        numbers = np.empty(len(groups.sizes), np.int64)
        numbers[:] = self._number(groups.templates[dominant], groups.weights[dominant], is_ectopic=False)
        self._dominant.add(int(numbers[dominant]))
        for group in np.argsort(-groups.sizes, kind="stable"):
            if is_distinct[group] and group != dominant:
                numbers[group] = self._number(
                    groups.templates[group], groups.weights[group], is_ectopic[group]
                )
        return numbers[groups.of_beat]

    def ranked(self, numbers: Integers) -> Integers:
        """Renumber the beats of the whole recording: the normal shape is 0, and the rest follow by size."""
        sizes = np.bincount(numbers, minlength=self._count)
        sizes[max(sorted(self._dominant), key=lambda number: sizes[number])] += len(numbers)
        return np.argsort(np.argsort(-sizes, kind="stable"))[numbers]

    def _number(self, template: Floats, weights: Floats, is_ectopic: bool) -> int:
        kin = [shape for shape in self._shapes if shape.is_ectopic == is_ectopic]
        if kin:
            shared_weights = np.minimum([shape.weights for shape in kin], weights)
            distance = compare(np.array([shape.template for shape in kin]), shared_weights, template)[0]
            if distance.min() < ONE_SHAPE_DISTANCE:
                shape = kin[np.argmin(distance)]
                if shape.epoch < self._epoch:
                    shape.template, shape.weights, shape.epoch = template.copy(), weights, self._epoch
                return shape.number
        if len(self._shapes) == MOST_REMEMBERED_SHAPES:
            self._shapes.remove(min(self._shapes, key=lambda shape: (shape.epoch, -shape.number)))
        self._shapes.append(_Shape(self._count, template.copy(), weights, is_ectopic, self._epoch))
        self._count += 1
        return self._count - 1
