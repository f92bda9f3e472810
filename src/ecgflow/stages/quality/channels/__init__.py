"""Which channels hold an ECG, judged by their signal."""
