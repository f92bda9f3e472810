"""Episodes against rhythm notes, and short records against their diagnoses."""
