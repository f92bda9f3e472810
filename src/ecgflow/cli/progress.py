"""A progress bar per stage, on standard error, where that is a terminal."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress
from rich.console import Console

from ecgflow.pipeline.intake import Progress


class _Bars(Progress):
    def __init__(self, display: progress.Progress) -> None:
        self._display = display
        self._bars: dict[str, progress.TaskID] = {}

    def show(self, title: str, total: int, done: int = 0) -> None:
        if title not in self._bars:
            self._bars[title] = self._display.add_task(title)
        self._display.update(self._bars[title], total=total, completed=done)

    def advance(self, title: str, steps: int = 1) -> None:
        self._display.advance(self._bars[title], steps)


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """They vanish when the block ends."""
    console = Console(stderr=True)
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal, refresh_per_second=4
    ) as display:
        yield _Bars(display)
