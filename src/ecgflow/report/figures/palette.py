"""One colour for each meaning, in every picture."""

INK = "#1c2430"
MUTED = "#66707e"
RULE = "#dfe3e8"
ACCENT = "#2563c9"
ALERT = "#d12f2f"
CORRECTED = "#f5c211"

WAVE_COLOURS = {"p": ACCENT, "qrs": "#8a3ffc", "t": "#08916f"}
LABEL_COLOURS = {"N": MUTED, "S": "#d97a00", "V": ALERT, "F": "#b3379b", "Q": "#0e7490"}
# The gravest kind first, which is their order everywhere.
EPISODE_COLOURS = {
    "ventricular_fibrillation": "#7f1d1d",
    "ventricular_tachycardia": "#dc2626",
    "pause": "#334155",
    "atrial_fibrillation": "#7c3aed",
    "atrial_flutter": "#0e7490",
    "supraventricular_tachycardia": "#c26a00",
    "bigeminy": "#be185d",
    "trigeminy": "#4d7c0f",
}
