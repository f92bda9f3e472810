"""The largest and smallest recordings that are read. Anything beyond is a broken header."""

from ecgflow.errors import InputError

MIN_FS = 50.0  # a QRS complex is then about four samples wide
MAX_FS = 100_000.0  # Hz; above the fastest laboratory recorders
MAX_CHANNELS = 512  # body-surface maps and EEG caps have up to 256
MAX_DAYS = 366  # a year of monitoring
MAX_SAMPLES = 10**11  # over all channels; a 14-day 12-lead Holter at 1 kHz has 1.5e10
# Gaps cost memory but no bytes on disk, so a small file could otherwise ask for any amount.
MAX_GAP_SAMPLES = 10**8
MAX_VALUE = 1e20  # in any unit, so that it fits float32 as mV
# Formats that are loaded whole. A resting ECG in XML has under 1 MB and 10,000 tags.
MAX_XML_BYTES = 2**27
MAX_XML_TAGS = 10**6
MAX_LOADED_BYTES = 2**31
MAX_AGE_YEARS = 120  # PTB-XL writes 300 for "over 89"
SECONDS_PER_DAY = 86_400


def check_channel_count(name: str, n_channels: int) -> None:
    """Refuse a file with no channel, or with absurdly many."""
    if not 1 <= n_channels <= MAX_CHANNELS:
        raise InputError(f"{name} claims {n_channels:,} channels; ecgflow reads 1 to {MAX_CHANNELS}.")


def check_size(name: str, fs: float | None, n_samples: int, n_channels: int) -> None:
    """Refuse an absurd length, channel count or rate, if it is known, before any memory is set aside."""
    check_channel_count(name, n_channels)
    if fs is not None and not MIN_FS <= fs <= MAX_FS:
        raise InputError(
            f"{name} claims a sampling rate of {fs:g} Hz; ecgflow reads {MIN_FS:g} to {MAX_FS:,.0f} Hz. "
            "If the file is wrong, give the rate with --set read.force_fs=HZ."
        )
    if not 0 <= n_samples <= min(MAX_DAYS * SECONDS_PER_DAY * (fs or MAX_FS), MAX_SAMPLES / n_channels):
        raise InputError(
            f"{name} claims a length of {n_samples:,} samples; "
            f"ecgflow reads up to {MAX_DAYS} days, and {MAX_SAMPLES:,} samples over all channels."
        )


def check_gaps(name: str, fs: float, n_samples: int, n_recorded: int, n_channels: int) -> None:
    """Refuse gaps that are both huge and longer than what was recorded."""
    n_missing = n_samples - n_recorded
    if n_missing > max(MAX_GAP_SAMPLES / n_channels, n_recorded):
        raise InputError(
            f"{name} claims gaps of {n_missing / fs:,.0f} s around {n_recorded / fs:,.0f} s of signal. "
            "Check its times, or split it at the gaps."
        )
