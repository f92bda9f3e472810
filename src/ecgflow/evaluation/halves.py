"""The half of a dataset that is set aside when constants are chosen."""

import zlib

# The other datasets were used whole, or have a split of their own.
HALVED_DATASETS = ("svdb", "vfdb", "cudb", "ecg-arrhythmia", "challenge-2017")


def is_set_aside(record: str) -> bool:
    """By a checksum of the name without its folder, so the answer holds in any subset of a dataset."""
    return zlib.crc32(record.rpartition("/")[2].encode()) % 2 == 1
