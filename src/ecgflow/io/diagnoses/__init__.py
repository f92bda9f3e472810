"""The diagnoses that come with a record, by code and name."""
