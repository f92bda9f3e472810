"""Files of whole numbers in frames, as WFDB, EDF and ISHNE all are."""
