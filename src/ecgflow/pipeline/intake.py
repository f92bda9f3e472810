"""Turns what the user asked for into a list of records, and fetches their files."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ecgflow.core.record_names import select_records
from ecgflow.core.workspace import Workspace
from ecgflow.errors import InputError, SourceUnavailableError, WorkspaceError
from ecgflow.io.fetch.dataset import open_dataset
from ecgflow.io.fetch.files import RecordFiles
from ecgflow.io.fetch.local import describe, find_recordings
from ecgflow.pipeline.jobs import Recipe
from ecgflow.pipeline.outcomes import Failure, explain
from ecgflow.pipeline.pruning import using_cache
from ecgflow.settings import Settings
from ecgflow.warehouse.connection import check_format

# Narrower than what fetching accepts, so that a mistyped "holter.edf" is a missing file and not a download.
_DATASET_NAME = re.compile(r"[A-Za-z0-9][\w-]*(/\d[\w.]*)?")


@dataclass(frozen=True)
class Wanted:
    dataset: str
    record: str
    fetch: Callable[[], RecordFiles]


class Progress:
    """Hears how far a run has come. This one tells nobody."""

    def begin(self, title: str, total: int) -> None: ...

    def advance(self, steps: int = 1) -> None: ...


class Intake:
    """The records of one run. Not a dataclass, which Prefect would walk item by item as a parameter."""

    def __init__(self, workspace: Workspace, settings: Settings, wanted: list[Wanted]) -> None:
        self.workspace = workspace
        self.settings = settings
        self.recipe = Recipe(settings)
        self.wanted = wanted
        self.progress = Progress()

    def __reduce__(self) -> tuple[Any, ...]:
        """Prefect sends a flow's parameters to Dask with every task. Open connections and bars stay here."""
        return Intake, (self.workspace, self.settings, [])

    def fetch(self, wanted: Sequence[Wanted]) -> tuple[list[RecordFiles], list[Failure]]:
        def attempt(one: Wanted) -> RecordFiles | Failure:
            try:
                return one.fetch()
            except WorkspaceError:
                raise
            except Exception as error:  # whatever one record does, the others go on
                is_transient = isinstance(error, SourceUnavailableError)
                return Failure(
                    one.dataset, one.record, self.recipe, "fetch", explain(error), {}, is_transient
                )
            finally:
                self.progress.advance()

        with ThreadPoolExecutor(self.settings.fetch.parallel) as pool:
            results = list(pool.map(attempt, wanted))
        files = [result for result in results if isinstance(result, RecordFiles)]
        return files, [result for result in results if isinstance(result, Failure)]


@contextmanager
def open_intake(
    targets: Sequence[str | os.PathLike[str]],
    workspace: Workspace,
    settings: Settings,
    records: Sequence[str] | None = None,
    source: str | os.PathLike[str] | None = None,
) -> Iterator[Intake]:
    """Each target is a dataset's name or a path. Mistakes in them are raised here, before any work."""
    check_format(workspace)
    with ExitStack() as cleanup:
        wanted: list[Wanted] = []
        for target in [os.fspath(each) for each in targets]:
            if _is_dataset(target, source):
                origin = os.fspath(source) if source else None
                dataset = open_dataset(target, origin, workspace.downloads, settings.fetch)
                cleanup.enter_context(closing(dataset))
                wanted += [
                    Wanted(dataset.slug, name, partial(dataset.fetch, name)) for name in dataset.records
                ]
            else:
                found = find_recordings(Path(target).expanduser())
                wanted += [Wanted(each[0], each[1], partial(describe, *each)) for each in found]
        intake = Intake(workspace, settings, _chosen(wanted, records))
        intake.recipe.fingerprints  # noqa: B018  (reads the files that settings name, to fail early)
        cleanup.enter_context(using_cache(workspace))
        yield intake


def _is_dataset(target: str, source: object) -> bool:
    """A name that is also a local path means the path, unless a source is given."""
    is_local = Path(target).exists() or Path(f"{target}.hea").exists()
    return bool(_DATASET_NAME.fullmatch(target)) and (source is not None or not is_local)


def _chosen(wanted: Sequence[Wanted], names: Sequence[str] | None) -> list[Wanted]:
    unique = list({(each.dataset, each.record): each for each in wanted}.values())
    if not unique:
        raise InputError("There are no records to run.")
    if not names:
        return unique
    chosen = set(select_records([each.record for each in unique], names))
    return [each for each in unique if each.record in chosen]
