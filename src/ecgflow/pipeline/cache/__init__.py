"""Stage results on disk, known by keys that cover their input, settings and code."""
