"""The default delineator: marks median beats, then carries the marks to every beat."""
