"""The static HTML report: its tables, its pages and their templates."""
