"""Turns what the user asked for into a list of records, and fetches their files."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from ecgflow.core.record_names import select_records
from ecgflow.core.workspace import Workspace
from ecgflow.errors import InputError, SourceUnavailableError, WorkspaceError
from ecgflow.io.fetch.dataset import open_dataset
from ecgflow.io.fetch.digests import DigestIndex, remembering_digests
from ecgflow.io.fetch.files import PassedOverError, RecordFiles
from ecgflow.io.fetch.local import Found, OwnFiles, find_recordings
from ecgflow.pipeline.claims import shared_use
from ecgflow.pipeline.folders import Folders
from ecgflow.pipeline.jobs import Corrections, Recipe
from ecgflow.pipeline.outcomes import Failure, explain
from ecgflow.settings import Settings
from ecgflow.warehouse.connection import check_format, open_warehouse

# Narrower than what fetching accepts, so that a mistyped "holter.edf" is a missing file and not a download.
_DATASET_NAME = re.compile(r"[A-Za-z0-9][\w-]*(/\d[\w.]*)?")


@dataclass(frozen=True)
class Request:
    """What `ecgflow run` was given, apart from its settings."""

    targets: Sequence[str | os.PathLike[str]]  # each a PhysioNet dataset's name, or a path
    records: Sequence[str] | None = None
    source: str | os.PathLike[str] | None = None
    dataset: str | None = None  # the name for the user's own files
    is_scheduled: bool = False  # then an inbox may be empty, and a file may still be on its way in


@dataclass(frozen=True)
class Wanted:
    dataset: str
    record: str
    fetch: Callable[[], RecordFiles]
    is_by_name_only: bool = False  # a second copy of an ECG, at another rate


class Progress:
    """Hears how far a run has come. This one tells nobody."""

    def show(self, title: str, total: int, done: int = 0) -> None:
        """Starts a piece of work, or says where it stands."""

    def advance(self, title: str, steps: int = 1) -> None:
        """From any thread."""


class Intake:
    """The records of one run. Not a dataclass, which Prefect would walk item by item as a parameter."""

    def __init__(self, workspace: Workspace, recipe: Recipe) -> None:
        self.workspace = workspace
        self.recipe = recipe
        self.settings = recipe.settings
        self.wanted: list[Wanted] = []
        self.folders = Folders()
        self.corrections: dict[tuple[str, str], Corrections] = {}
        self.has_new_records = True
        self.progress = Progress()

    def __iter__(self) -> Iterator[tuple[str, object]]:
        """What Prefect stores of it as a flow's parameter. It would otherwise copy every record's state."""
        yield from {"workspace": str(self.workspace.root), "n_records": len(self.wanted)}.items()

    def __reduce__(self) -> tuple[Any, ...]:
        """Prefect sends a flow's parameters to Dask with every task. Open connections and bars stay here."""
        return Intake, (self.workspace, self.recipe)


class Fetching:
    """One wave's records, and what has become of each so far."""

    def __init__(self, intake: Intake, wanted: Sequence[Wanted]) -> None:
        self.wanted = wanted
        self._intake = intake
        self._outcomes: dict[Wanted, RecordFiles | Failure | PassedOverError] = {}

    def attempt(self) -> None:
        """Fetches the records that have not been tried, and again those whose source was out of reach."""
        settled = {
            one for one, outcome in self._outcomes.items() if not getattr(outcome, "is_transient", False)
        }
        due = [one for one in self.wanted if one not in settled]
        self._intake.progress.show("fetch", len(self.wanted), len(settled))
        with ThreadPoolExecutor(self._intake.settings.fetch.parallel) as pool:
            self._outcomes.update(zip(due, pool.map(self._fetch, due), strict=True))

    @property
    def files(self) -> list[RecordFiles]:
        """Of the records that are ready to be read."""
        return [outcome for outcome in self._outcomes.values() if isinstance(outcome, RecordFiles)]

    @property
    def failures(self) -> list[Failure]:
        """As of the latest attempt."""
        return [outcome for outcome in self._outcomes.values() if isinstance(outcome, Failure)]

    @property
    def passed_over(self) -> list[tuple[str, str]]:
        """The name of each record that has nothing to analyse, or not yet, and the reason."""
        return [(w.record, str(why)) for w, why in self._outcomes.items() if isinstance(why, PassedOverError)]

    def _fetch(self, one: Wanted) -> RecordFiles | Failure | PassedOverError:
        try:
            return one.fetch()
        except WorkspaceError:
            raise
        except PassedOverError as reason:
            return reason
        except Exception as error:  # whatever one record does, the others go on
            is_transient = isinstance(error, SourceUnavailableError)
            return Failure(
                one.dataset, one.record, self._intake.recipe, "fetch", explain(error), {}, is_transient
            )
        finally:
            self._intake.progress.advance("fetch")


@contextmanager
def open_intake(
    request: Request, workspace: Workspace, settings: Settings, progress: Progress | None = None
) -> Iterator[Intake]:
    """Mistakes in the request are raised here, before any work."""
    check_format(workspace)
    intake = Intake(workspace, Recipe(settings))
    intake.progress = progress or intake.progress
    intake.recipe.fingerprints  # noqa: B018  (reads the files that settings name, to fail early)
    if request.dataset is not None and not (request.dataset.strip() and request.dataset.isprintable()):
        raise InputError(f"--dataset needs a name that can be printed, not {request.dataset!r}.")
    with ExitStack() as cleanup:
        # A mistake must not leave a workspace behind, so a new one is claimed only after the listing.
        is_new = not workspace.database.exists()
        if not is_new:
            cleanup.enter_context(shared_use(workspace))
        with nullcontext() if is_new else open_warehouse(workspace) as connection:
            intake.folders = Folders(connection)
            intake.corrections = stored_corrections(connection) if connection else {}
            stored = (
                connection.execute("SELECT dataset, record FROM records").fetchall() if connection else []
            )
        digests = cleanup.enter_context(remembering_digests(workspace, settings.fetch.hash_all))
        for target in [os.fspath(each) for each in request.targets]:
            if _is_dataset(target, request.source):
                intake.wanted += _of_dataset(target, request, intake, digests, cleanup)
            else:
                intake.wanted += _of_path(Path(target).expanduser(), request, intake, digests)
        intake.wanted = _chosen(intake.wanted, request)
        intake.has_new_records = bool({(w.dataset, w.record) for w in intake.wanted}.difference(stored))
        if is_new:
            cleanup.enter_context(shared_use(workspace))
        yield intake


def stored_corrections(connection: DuckDBPyConnection) -> dict[tuple[str, str], Corrections]:
    """By dataset and record."""
    rows = connection.execute(
        "SELECT dataset, record, list((time_s, label) ORDER BY correction_id) FROM corrections GROUP BY ALL"
    )
    return {(dataset, record): tuple(made) for dataset, record, made in rows.fetchall()}


def _of_dataset(
    name: str, request: Request, intake: Intake, digests: DigestIndex, cleanup: ExitStack
) -> list[Wanted]:
    if request.dataset:
        raise InputError(f"--dataset names your own files, and {name} has its name from PhysioNet.")
    dataset = open_dataset(
        name,
        os.fspath(request.source) if request.source else None,
        intake.workspace.downloads,
        intake.settings.fetch,
        digests,
        lambda n_read, n_lists: intake.progress.show(f"list {name}", n_lists, n_read),
    )
    cleanup.enter_context(closing(dataset))
    usual = set(dataset.records)
    return [
        Wanted(dataset.slug, record, partial(dataset.fetch, record), record not in usual)
        for record in dataset.all_records
    ]


def _of_path(path: Path, request: Request, intake: Intake, digests: DigestIndex) -> list[Wanted]:
    fetch = intake.settings.fetch

    def listed(top: Path, name: str | None) -> list[Found]:
        may_be_empty = request.is_scheduled or bool(intake.folders.deleted_failures())
        return find_recordings(top, dataset=name, allow_empty=may_be_empty, rate_hz=fetch.rate_hz)

    own = OwnFiles(digests, fetch.settle_s if request.is_scheduled else 0)
    found = intake.folders.recordings(path, request.dataset, listed, OwnFiles(digests).describe)
    return [Wanted(each.dataset, each.record, partial(own.describe, each)) for each in found]


def _is_dataset(target: str, source: object) -> bool:
    """A name that is also a local path means the path, unless a source is given."""
    is_local = Path(target).exists() or Path(f"{target}.hea").exists()
    return bool(_DATASET_NAME.fullmatch(target)) and (source is not None or not is_local)


def _chosen(wanted: Sequence[Wanted], request: Request) -> list[Wanted]:
    if not request.targets:
        raise InputError("There are no records to run.")
    unique = list({(each.dataset, each.record): each for each in wanted}.values())
    usual = [each for each in unique if not each.is_by_name_only]
    if not request.records or not unique:
        return usual
    try:
        chosen = set(select_records([each.record for each in usual], request.records))
    except InputError:
        chosen = set(select_records([each.record for each in unique], request.records))
    return [each for each in unique if each.record in chosen]
