"""A PhysioNet dataset: its list of records, and the files of each."""

import re
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from ecgflow.errors import FetchError, SourceUnavailableError
from ecgflow.io.fetch.digests import DigestIndex
from ecgflow.io.fetch.files import RecordFiles, Store, gather_record
from ecgflow.io.fetch.folder import open_folder
from ecgflow.io.fetch.labels import CONDITION_NAMES, LabelTables, read_table
from ecgflow.io.fetch.listing import Listing, ListingProgress, copies_at_other_rates, main_name
from ecgflow.io.fetch.lists import ANNOTATORS, RECORDS, VERSION, parse_annotators
from ecgflow.io.fetch.mirror import PHYSIONET_URL, open_mirror
from ecgflow.io.fetch.settings import FetchSettings
from ecgflow.io.fetch.versions import downloaded_version
from ecgflow.io.paths import check_inside

_DATASET_NAME = re.compile(rf"(?P<slug>[A-Za-z0-9][\w.-]*)(?:/(?P<version>{VERSION}))?/?", re.ASCII)
_USUAL_ANNOTATOR = "atr"  # looked for when a dataset has no ANNOTATORS


class Dataset:
    """Thread-safe. An entry of RECORDS that cannot be followed stays in `records`, and fails when fetched.

    `records` holds each ECG once. `all_records` adds its copies at other rates, to be asked for by name.
    """

    def __init__(
        self, slug: str, version: str | None, store: Store, listing: Listing, rate_hz: int | None
    ) -> None:
        self.slug = slug
        self.version = version
        self._store = store
        self._broken_entries = listing.broken
        self._annotators = parse_annotators(store.read_list(ANNOTATORS) or "") or [_USUAL_ANNOTATOR]
        self._labels = LabelTables(store)
        self.all_records = listing.records
        copies = copies_at_other_rates(listing.records, rate_hz, lambda name: store.holds(main_name(name)))
        self.records = [record for record in listing.records if record not in copies]
        if not self.records:
            raise FetchError(f"The dataset {slug} lists no records.")

    def fetch(self, record: str) -> RecordFiles:
        """Have the record's files on disk and verified. A failure concerns this record alone."""
        check_inside(record, RECORDS)
        if record in self._broken_entries:
            raise FetchError(self._broken_entries[record])
        main = main_name(record)
        files = gather_record(self._store, main, self._annotators, self.slug, record, self.version)
        path = self._store.folder / max(main, record, key=len)  # "watch.csv#2" lies in watch.csv
        return replace(files, path=path, labels=self._labels.of(main), condition_names=self._condition_names)

    def close(self) -> None:
        """Stop any downloads."""
        self._store.close()

    @cached_property
    def _condition_names(self) -> Path | None:
        return self._store.folder / CONDITION_NAMES if read_table(self._store, CONDITION_NAMES) else None


def open_dataset(
    name: str,
    source: str | Path | None,
    downloads: Path,
    settings: FetchSettings,
    digests: DigestIndex | None = None,
    progress: ListingProgress | None = None,
) -> Dataset:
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
    hasher = (digests or DigestIndex()).hasher(slug)
    store: Store
    if "://" in location:
        try:
            store, version = open_mirror(location, slug, version, downloads, settings, hasher)
        except SourceUnavailableError as error:
            if not downloaded_version(downloads / slug):
                raise
            raise SourceUnavailableError(
                f"{error} Earlier downloads run with --source {downloads}."
            ) from None
    else:
        store, version = open_folder(Path(location).expanduser(), slug, version, hasher)
    try:
        return Dataset(slug, version, store, Listing(store, settings.parallel, progress), settings.rate_hz)
    except BaseException:
        store.close()
        raise
