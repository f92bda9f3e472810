"""What a method says of each beat, and the label and reason that are stored for it."""

from dataclasses import dataclass
from enum import IntEnum, auto

from ecgflow.core.recording import Integers


class Finding(IntEnum):
    NORMAL = 0
    UNTRUSTED = auto()
    ARTEFACT = auto()
    PACED = auto()
    VENTRICULAR = auto()
    EARLY_VENTRICULAR = auto()
    FUSION = auto()
    PREMATURE = auto()
    ECTOPIC_P = auto()
    RUN = auto()
    ABERRANT = auto()
    ESCAPE = auto()
    AMPLITUDE = auto()
    CURVATURE = auto()
    SHORT_RR = auto()


LABEL_AND_REASON = {
    Finding.NORMAL: ("N", None),
    Finding.UNTRUSTED: ("Q", "signal too poor"),
    Finding.ARTEFACT: ("Q", "odd shape, probably noise"),
    Finding.PACED: ("Q", "paced"),
    Finding.VENTRICULAR: ("V", "ventricular shape"),
    Finding.EARLY_VENTRICULAR: ("V", "premature, ventricular shape"),
    Finding.FUSION: ("F", "between the normal and a ventricular shape"),
    Finding.PREMATURE: ("S", "premature"),
    Finding.ECTOPIC_P: ("S", "early, with another P wave"),
    Finding.RUN: ("S", "continues a premature run"),
    Finding.ABERRANT: ("S", "premature, aberrantly conducted"),
    Finding.ESCAPE: ("S", "ends a pause, without the sinus P wave"),
    Finding.AMPLITUDE: ("V", "R amplitude out of range"),
    Finding.CURVATURE: ("V", "R curvature out of range"),
    Finding.SHORT_RR: ("S", "RR interval below range"),
}


@dataclass(frozen=True, eq=False)
class Verdicts:
    """One `Finding` and one shape group for each beat."""

    findings: Integers
    shape_groups: Integers
