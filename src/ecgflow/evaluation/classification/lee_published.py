"""The figures that Lee and Park 2021 publish, all on the MIT-BIH Arrhythmia Database."""

DATASET = "mitdb"
METHODS = ("std", "mad", "hmad")

# Table 1, in ms: MATLAB 2021 on an Intel i5-10400.
HOURS = (0.5, 10, 20, 30, 40, 50)
SORTING_MS = (0.15, 1.05, 1.48, 2.37, 4.14, 5.93)
HISTOGRAM_MS = (0.12, 0.25, 0.42, 0.55, 0.88, 1.08)

# Tables 2, 3 and 4: record -> method -> (TP, TN, FP, FN).
COUNTS = {
    "214": {"std": (44, 1994, 8, 215), "mad": (256, 1993, 9, 3), "hmad": (256, 1993, 9, 3)},
    "209": {"std": (28, 2599, 21, 356), "mad": (377, 2568, 52, 7), "hmad": (377, 2567, 53, 7)},
    "119": {"std": (1, 1542, 0, 443), "mad": (444, 1542, 0, 0), "hmad": (444, 1542, 0, 0)},
}

# Table 5, in percent: method -> (FNR, FPR) for each of the records, and last their average.
RATE_RECORDS = ("100", "101", "103", "105", "107", "111", "112", "117", "123", "228", "230")
_MEDIAN_RATES = ((0.0,) * 12, (1.21, 3.34, 2.11, 2.34, 0.39, 0.71, 1.18, 2.48, 3.76, 1.66, 0.35, 1.78))
RATES = {
    "std": (
        (26.54, 40.0, 0.0, 2.17, 8.47, 0.0, 0.0, 0.0, 0.0, 4.38, 0.0, 7.41),
        (1.88, 1.34, 1.87, 3.56, 2.94, 2.54, 1.38, 2.35, 0.59, 1.84, 0.40, 1.88),
    ),
    "mad": _MEDIAN_RATES,
    "hmad": _MEDIAN_RATES,
}
