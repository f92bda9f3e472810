"""Which dataset a folder of the user's own files is, also after it has been named or moved."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

from duckdb import DuckDBPyConnection

from ecgflow.errors import EcgflowError, InputError
from ecgflow.io.fetch.files import RecordFiles
from ecgflow.io.fetch.local import Found
from ecgflow.io.paths import main_file

logger = logging.getLogger(__name__)

_MOST_COMPARED = 50  # recordings whose content is read to tell whether a folder is a stored one
Lister = Callable[[Path, str | None], list[Found]]  # a path's recordings, under a dataset's name or their own


class Folders:
    """What the warehouse knows of folders, and what this run adds to that."""

    def __init__(self, connection: DuckDBPyConnection | None = None) -> None:
        self.of_run: dict[Path, tuple[str, bool]] = {}  # each one's dataset, and whether it was named
        self.vacated: list[Path] = []  # by datasets that have moved
        self._known: dict[Path, tuple[str, bool]] = {}
        self._checksums: dict[str, dict[str, str | None]] = defaultdict(dict)  # by dataset and record
        self._quarantined: list[tuple[str, str]] = []
        self._targets: list[Path] = []
        if connection:
            rows = connection.execute("SELECT folder, dataset, is_named FROM dataset_folders").fetchall()
            self._known = {Path(folder): (dataset, is_named) for folder, dataset, is_named in rows}
            own = "SELECT dataset, record, input_sha256, status FROM records WHERE dataset_version IS NULL"
            for dataset, record, sha256, status in connection.execute(own).fetchall():
                self._checksums[dataset][record] = sha256
                if status == "quarantined":
                    self._quarantined.append((dataset, record))

    def recordings(
        self, path: Path, name: str | None, listed: Lister, describe: Callable[[Found], RecordFiles]
    ) -> list[Found]:
        """Those under `path`, each with its dataset: `name`, or else the one that its folder is known as."""
        top = (path if path.is_dir() else path.parent).resolve()
        self._targets.append(top)
        for root in (top, *top.parents):
            dataset, is_named = self._known.get(root, ("", False))
            if is_named and name in (None, dataset):
                prefix = "".join(f"{part}/" for part in top.relative_to(root).parts)
                found = [each._replace(record=prefix + each.record) for each in listed(path, dataset)]
                return self._assign(found, root, dataset, True)
        if name:
            return self._assign(listed(path, name), top, name, True)

        named = {dataset for dataset, is_named in self._known.values() if is_named}
        if top not in self._known and named and path.is_dir():
            found = listed(path, "unnamed")
            if moved := self._moved_dataset(found, named, describe):
                return self._assign(found, top, moved, True)
        by_folder = defaultdict(list)
        for each in listed(path, None):
            by_folder[each.folder].append(each)
        unnamed = self._checksums.keys() - named
        return [
            each
            for folder, found in by_folder.items()
            for each in self._assign(found, folder, self._dataset_of(folder, found, unnamed, describe), False)
        ]

    def deleted_failures(self) -> list[tuple[str, str]]:
        """The quarantined (dataset, record) under this run's targets whose files are no longer there."""
        homes = defaultdict(list)
        for folder, (dataset, _) in self._known.items():
            homes[dataset].append(folder)
        return [
            (dataset, record)
            for dataset, record in self._quarantined
            if any(folder.is_relative_to(top) for folder in homes[dataset] for top in self._targets)
            and not any(_holds(folder, record) for folder in homes[dataset])
        ]

    def _dataset_of(
        self,
        folder: Path,
        found: Sequence[Found],
        stored: Iterable[str],
        describe: Callable[[Found], RecordFiles],
    ) -> str:
        if folder in self._known:
            return self._known[folder][0]
        by_path, taken = found[0].dataset, {dataset for dataset, _ in self._known.values()}
        if by_path in self._checksums and by_path not in taken:  # stored by format 1, which kept no folders
            return by_path
        # The path's own name is taken if its earlier folder has moved on.
        names = (f"{by_path}-{number}" if number > 1 else by_path for number in count(1))
        return self._moved_dataset(found, stored, describe) or next(n for n in names if n not in taken)

    def _moved_dataset(
        self, found: Sequence[Found], datasets: Iterable[str], describe: Callable[[Found], RecordFiles]
    ) -> str | None:
        """The stored dataset whose files these mostly are, and whose own folder has them no more."""
        in_use = {dataset for dataset, _ in self.of_run.values()}
        for dataset in sorted(set(datasets) - in_use):
            stored = self._checksums[dataset]
            namesakes = [each for each in found if stored.get(each.record)]
            compared = namesakes[:: len(namesakes) // _MOST_COMPARED + 1]
            homes = self._homes(dataset)
            if not compared or any(_holds(home, each.record) for home in homes for each in compared):
                continue
            n_same = 0
            for each in compared:
                with suppress(EcgflowError):
                    n_same += describe(each._replace(dataset=dataset)).sha256 == stored[each.record]
            if n_same > len(compared) / 2:
                logger.warning("%s is the dataset %s, moved.", found[0].folder, dataset)
                return dataset
        return None

    def _assign(self, found: Sequence[Found], folder: Path, dataset: str, is_named: bool) -> list[Found]:
        for home in set(self._homes(dataset)) - {folder}:
            if not home.exists():
                self.vacated.append(home)
                del self._known[home]
            elif is_named and (clash := next((f for f in found if _holds(home, f.record)), None)):
                raise InputError(
                    f"The dataset {dataset} takes its record {clash.record} from {home}, and {folder} has "
                    "one of the same name. Rename one, or choose another --dataset."
                )
        earlier, _ = self._known.get(folder, (dataset, False))
        if earlier != dataset:
            logger.warning("%s was the dataset %s, whose rows stay until you remove it.", folder, earlier)
        self._known[folder] = self.of_run[folder] = (dataset, is_named)
        return [each._replace(dataset=dataset) for each in found]

    def _homes(self, dataset: str) -> list[Path]:
        return [folder for folder, (name, _) in self._known.items() if name == dataset]


def _holds(folder: Path, record: str) -> bool:
    try:
        return bool(main_file(folder / record))
    except (InputError, OSError):
        return (folder / record).is_symlink()  # a dangling link is damage, and still there
