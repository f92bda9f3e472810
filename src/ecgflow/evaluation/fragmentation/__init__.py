"""Scores and trials of fragmented QRS."""
