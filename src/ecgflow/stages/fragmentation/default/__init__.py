"""`default`: a verdict on each lead's median beat."""
