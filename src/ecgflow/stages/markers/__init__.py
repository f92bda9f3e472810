"""P, QRS and T markers of every beat."""
