"""Figures of Last, Nugent and Owens 2004, BioMedical Engineering OnLine 3:26."""

LAST_DATASET = "qtdb"

# Table 1: complexes detected.
LAST_N_BEATS = 3000
LAST_TABLE_1 = {"non_syntactic": 2850, "cross_correlation": 2799, "multi_component": 2931}

# Table 2: SD in ms, in the order of `MARKS`.
LAST_TOLERANCES_MS = (10.2, None, 12.7, 6.5, None, 11.6, None, 30.6)
LAST_TABLE_2 = {
    "non_syntactic": (22.6, 23.4, 16.7, 10.4, 14.3, 12.8, 19.2, 18.7),
    "cross_correlation": (22.1, 23.8, 19.7, 10.1, 1.8, 13.1, 21.4, 20.6),
    "multi_component": (11.9, 7.8, 11.6, 6.6, 1.8, 6.9, 8.2, 14.6),
}
