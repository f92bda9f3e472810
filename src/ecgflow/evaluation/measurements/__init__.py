"""Measurements against physicians' codes and the carts' own values."""
