"""A PhysioNet dataset: its list of records, and the files of each."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from ecgflow.errors import FetchError, InputError, SourceUnavailableError
from ecgflow.io.fetch.files import RecordFiles, Store, gather_record
from ecgflow.io.fetch.folder import open_folder
from ecgflow.io.fetch.lists import ANNOTATORS, RECORDS, VERSION, parse_annotators, parse_records
from ecgflow.io.fetch.local import walk_recordings
from ecgflow.io.fetch.mirror import PHYSIONET_URL, open_mirror
from ecgflow.io.fetch.settings import FetchSettings
from ecgflow.io.paths import HEADER_SUFFIX, check_inside, is_self_contained

_DATASET_NAME = re.compile(rf"(?P<slug>[A-Za-z0-9][\w.-]*)(?:/(?P<version>{VERSION}))?/?", re.ASCII)
_USUAL_ANNOTATOR = "atr"  # looked for when a dataset has no ANNOTATORS
_MAX_LIST_DEPTH = 6  # ends lists that lead back to themselves


class Dataset:
    """Thread-safe. An entry of RECORDS that cannot be followed stays in `records`, and fails when fetched."""

    def __init__(self, slug: str, version: str | None, store: Store) -> None:
        self.slug = slug
        self.version = version
        self._store = store
        self._broken_entries: dict[str, str] = {}
        self._annotators = parse_annotators(store.read_list(ANNOTATORS) or "") or [_USUAL_ANNOTATOR]
        self.records = list(dict.fromkeys(self._list_records()))
        if not self.records:
            raise FetchError(f"The dataset {slug} lists no records.")

    def fetch(self, record: str) -> RecordFiles:
        """Have the record's files on disk and verified. A failure concerns this record alone."""
        check_inside(record, RECORDS)
        if record in self._broken_entries:
            raise FetchError(self._broken_entries[record])
        is_file_name = is_self_contained(Path(record)) or record.endswith(HEADER_SUFFIX)
        main = record if is_file_name else record + HEADER_SUFFIX
        return gather_record(self._store, main, self._annotators, self.slug, record, self.version)

    def close(self) -> None:
        self._store.close()

    def _list_records(self) -> Iterable[str]:
        text = self._store.read_list(RECORDS)
        if text is not None:
            return self._follow(text, folder="")
        found = (path.relative_to(self._store.folder) for path in walk_recordings(self._store.folder))
        return (path.as_posix().removesuffix(HEADER_SUFFIX) for path in found)

    def _follow(self, text: str, folder: str) -> Iterator[str]:
        for line in parse_records(text):
            entry = line if line.startswith("/") else folder + line
            if not entry.endswith("/"):
                yield entry
                continue
            try:
                nested = self._read_nested_list(entry)
            except SourceUnavailableError:
                raise  # the records behind the list are unknown, not broken
            except (FetchError, InputError) as error:
                self._broken_entries[entry] = str(error)
                yield entry
            else:
                yield from self._follow(nested, entry)

    def _read_nested_list(self, folder: str) -> str:
        check_inside(folder, RECORDS)
        if folder.count("/") > _MAX_LIST_DEPTH:
            raise FetchError(f"{RECORDS} lists are nested more than {_MAX_LIST_DEPTH} deep at {folder}.")
        text = self._store.read_list(folder + RECORDS)
        if text is None:
            raise FetchError(f"{folder}{RECORDS} is missing.")
        return text


def open_dataset(name: str, source: str | Path | None, downloads: Path, settings: FetchSettings) -> Dataset:
    """Open `name`, such as "mitdb" (its newest version) or "mitdb/1.0.0".

    `source` is None for PhysioNet, a mirror's URL, or a folder, which is read in place. Downloads land in
    `downloads`/<slug>/<version>/.
    """
    match = _DATASET_NAME.fullmatch(name)
    if not match:
        raise FetchError(
            f"{name!r} is neither a path that exists nor a dataset such as mitdb or mitdb/1.0.0."
        )
    slug, version = match["slug"], match["version"]
    location = str(source or PHYSIONET_URL)
    store: Store
    if "://" in location:
        try:
            store, version = open_mirror(location, slug, version, downloads, settings)
        except SourceUnavailableError as error:
            if not any(downloads.glob(f"{slug}/*/{RECORDS}")):
                raise
            raise SourceUnavailableError(
                f"{error} Earlier downloads run with --source {downloads}."
            ) from None
    else:
        store, version = open_folder(Path(location).expanduser(), slug, version)
    try:
        return Dataset(slug, version, store)
    except BaseException:
        store.close()
        raise
