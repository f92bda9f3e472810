"""Settings that must be in place before Prefect, numpy and Arrow are imported. The user's own values win."""

import os

NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}
# Records already run side by side, and idle BLAS threads spin: they made a run take half as long again.
ONE_BLAS_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Arrow's own allocator keeps what it has freed, about 50 MB on a day's recording.
SYSTEM_ALLOCATOR = {"ARROW_DEFAULT_MEMORY_POOL": "system"}


def set_defaults() -> None:
    """For each variable that is not set."""
    for name, value in (NO_TELEMETRY | ONE_BLAS_THREAD | SYSTEM_ALLOCATOR).items():
        os.environ.setdefault(name, value)


def set_console_logging(is_verbose: bool) -> None:
    """Only the console is silenced: a server still gets the runs' logs."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "INFO" if is_verbose else "CRITICAL")
    os.environ.setdefault("PREFECT_INTERNAL_LOGGING_LEVEL", "ERROR" if is_verbose else "CRITICAL")
