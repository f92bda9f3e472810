"""Where the files of a record are: downloaded from PhysioNet or a mirror, or found on disk."""
