"""Stored results as files for other tools."""
