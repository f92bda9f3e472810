"""Tables that are not text. They are written out as text, so that every layout is understood alike."""
