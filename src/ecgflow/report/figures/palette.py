"""One colour for each meaning, in every picture."""

INK = "#1c2430"
MUTED = "#66707e"
RULE = "#dfe3e8"
ACCENT = "#2563c9"
ALERT = "#d12f2f"

WAVE_COLOURS = {"p": ACCENT, "qrs": "#8a3ffc", "t": "#08916f"}
LABEL_COLOURS = {"N": MUTED, "S": "#d97a00", "V": ALERT, "F": "#b3379b", "Q": "#0e7490"}
SERIES_COLOURS = (ACCENT, "#d97a00", "#08916f", "#b3379b", MUTED, ALERT)
