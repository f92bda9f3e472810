"""Scores of beat detection."""
