"""The default method: marks median beats, then carries the marks to every beat."""
