"""Amplitudes, ST levels and axes of the dominant beat."""
