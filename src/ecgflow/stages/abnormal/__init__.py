"""Labels each beat with its AAMI class, and says why it was flagged."""
