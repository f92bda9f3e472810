"""Where a stage computes: on its task's thread, or in a worker process if the run is large.

Much of a record's time goes on small calls that hold the GIL, so threads mostly take turns. These
processes do the work of tasks that stay on threads: a Prefect task in a process costs 25 times as much.
"""

import logging
import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from logging.handlers import QueueHandler
from multiprocessing.connection import Connection
from queue import SimpleQueue

from tqdm import tqdm

from ecgflow.core.collecting import import_for_good
from ecgflow.errors import EcgflowError
from ecgflow.pipeline.batches import Batch
from ecgflow.pipeline.outcomes import StageOutcome

# Less work in a stage would not repay the workers' imports.
MANY_RESULTS = 300
MANY_BYTES = 40_000_000
_LOOK_EVERY_S = 0.01

_logger = logging.getLogger("ecgflow")
_at_work_here = threading.Lock()


def run_stage(stage: str, batch: Batch, earlier: Sequence[StageOutcome]) -> StageOutcome:
    """One stage on one batch, after those that it needs."""
    outcome, n_due = StageOutcome(), len(batch.due(stage))
    if n_due:
        packs = {key: pack for each in earlier for key, pack in each.packs.items()}
        outcome = (
            _compute_in(batch.pool, stage, batch, packs) if batch.pool else _compute(stage, batch, packs)
        )
    outcome.n_cached = len(batch.work[stage]) - n_due
    return outcome


def is_worth_processes(batches: Sequence[Batch]) -> bool:
    """Whether any stage has enough to compute, in more than one batch."""
    for stage in {stage for batch in batches for stage in batch.work}:
        due = [batch.due(stage) for batch in batches]
        sizes = [job.files.n_bytes for jobs in due for job in jobs]
        if (len(sizes) >= MANY_RESULTS or sum(sizes) >= MANY_BYTES) and sum(map(bool, due)) > 1:
            return True
    return False


@contextmanager
def worker_processes(n_workers: int) -> Iterator[Executor]:
    """One fewer than `n_workers`, as this process is one too. They start when they are first given work."""
    context = multiprocessing.get_context("spawn")  # forking a process with threads is not safe
    lifeline, held_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(
        max(n_workers - 1, 1), context, _set_up, (lifeline, _logger.getEffectiveLevel())
    )
    try:
        yield pool
    finally:
        held_end.close()
        pool.shutdown(cancel_futures=True)


def _compute_in(pool: Executor, stage: str, batch: Batch, packs: dict[str, str]) -> StageOutcome:
    try:
        if _takes_turn_here(pool):
            try:
                return _compute(stage, batch, packs)
            finally:
                _at_work_here.release()
        outcome, notes = pool.submit(_compute_with_notes, stage, batch, packs).result()
    except BrokenProcessPool:
        raise EcgflowError(
            "A worker process ended early, perhaps for lack of memory. What was finished is cached: "
            "run again, with a lower run.workers if it recurs."
        ) from None
    for note in notes:
        _logger.handle(note)
    return outcome


def _takes_turn_here(pool: Executor) -> bool:
    """Waits until this process or a worker is free. A new worker needs some seconds for its imports."""
    if _at_work_here.acquire(blocking=False):
        return True
    loading = pool.submit(_load_methods)
    while not wait([loading], _LOOK_EVERY_S).done:
        if _at_work_here.acquire(blocking=False):
            return True
    return False


def _load_methods() -> None:
    import_for_good("ecgflow.pipeline.compute")
    import_for_good("ecgflow.api")


def _set_up(lifeline: Connection, log_level: int) -> None:
    def end_with_parent() -> None:
        lifeline.poll(None)  # returns when the parent's end closes, as it does after a kill too
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to answer
    # Great Expectations' bars would make a semaphore, which an abrupt end leaks with a warning.
    tqdm.set_lock(threading.RLock())
    _logger.setLevel(log_level)
    if log_level > logging.DEBUG:
        warnings.simplefilter("ignore")


def _compute_with_notes(
    stage: str, batch: Batch, packs: dict[str, str]
) -> tuple[StageOutcome, list[logging.LogRecord]]:
    notes: SimpleQueue[logging.LogRecord] = SimpleQueue()
    _logger.handlers = [QueueHandler(notes)]
    return _compute(stage, batch, packs), [notes.get() for _ in range(notes.qsize())]


def _compute(stage: str, batch: Batch, packs: dict[str, str]) -> StageOutcome:
    compute = import_for_good("ecgflow.pipeline.compute")  # only who computes loads Great Expectations
    outcome: StageOutcome = compute.compute_stage(stage, batch, packs)
    compute.release_memory()
    return outcome
