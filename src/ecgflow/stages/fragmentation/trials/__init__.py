"""Trials of the verdict on altered copies of a record."""
