"""Pictures of records and cohorts, laid out once and saved as SVG, PNG or PDF."""
