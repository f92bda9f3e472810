"""Scores of wave marks."""
