"""The kinds of episode, as they are stored."""

ATRIAL_FIBRILLATION = "atrial_fibrillation"
ATRIAL_FLUTTER = "atrial_flutter"
SUPRAVENTRICULAR_TACHYCARDIA = "supraventricular_tachycardia"
VENTRICULAR_TACHYCARDIA = "ventricular_tachycardia"
VENTRICULAR_FIBRILLATION = "ventricular_fibrillation"
BIGEMINY = "bigeminy"
TRIGEMINY = "trigeminy"
PAUSE = "pause"
UNKNOWN = "unknown"  # no episode, but the rhythm of a beat that could not be judged

# One of these holds at a time, and the heart is then not in sinus rhythm. The other kinds may lie inside.
RHYTHMS = (
    ATRIAL_FIBRILLATION,
    ATRIAL_FLUTTER,
    SUPRAVENTRICULAR_TACHYCARDIA,
    VENTRICULAR_TACHYCARDIA,
    VENTRICULAR_FIBRILLATION,
)
