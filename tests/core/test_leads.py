import pytest

from ecgflow.core.leads import normalise_leads


@pytest.mark.parametrize(
    ("found", "lead"),
    [
        ("avr", "aVR"),
        ("ECG II", "II"),
        ("Lead_V1", "V1"),
        ("Ableitung I", "I"),
        ("DIII", "III"),
        ("CM5", "CM5"),
    ],
)
def test_a_lead_has_one_spelling(found, lead):
    assert normalise_leads([found]) == [lead]


def test_names_are_never_empty_or_repeated():
    assert normalise_leads(["ii", "II", None, "ecg3", " "]) == ["II", "II_2", "ECG3", "ECG3_2", "ECG5"]


def test_the_inverted_avr_of_the_cabrera_sequence_is_not_avr():
    assert normalise_leads(["-aVR", "ECG-aVR"]) == ["-aVR", "aVR"]
