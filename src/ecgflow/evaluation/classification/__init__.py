"""Scores of beat labels."""
