"""Files in and out: fetching, one reader for each format, and exports."""
