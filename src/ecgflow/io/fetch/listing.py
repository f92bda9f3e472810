"""Which records a dataset holds, whatever the faults of its lists."""

import logging
import posixpath
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from ecgflow.errors import FetchError, InputError, SourceUnavailableError
from ecgflow.io.fetch.files import Store
from ecgflow.io.fetch.lists import RECORDS, parse_records
from ecgflow.io.paths import HEADER_SUFFIX, PART_MARK, check_inside, is_self_contained

logger = logging.getLogger(__name__)

ListingProgress = Callable[[int, int], None]  # hears how many nested lists are read, and of how many

_TOP_LISTS = (RECORDS, f"{RECORDS}.txt")
_PART = re.compile(rf"{PART_MARK}\d+$")
_MAX_LIST_DEPTH = 6  # ends lists that lead back to themselves
# PTB-XL's layout: records100/00000/00001_lr and records500/00000/00001_hr are one ECG.
_AT_A_RATE = re.compile(r"(?P<above>.*/)?records(?P<rate_hz>\d{1,5})/(?P<ecg>.+)_[lh]r(\.hea)?")


def main_name(record: str) -> str:
    """The file that an entry of RECORDS stands for."""
    if (whole := _PART.sub("", record)) != record and is_self_contained(Path(whole)):
        return whole
    is_file_name = record.endswith(HEADER_SUFFIX) or ("." in record and is_self_contained(Path(record)))
    return record if is_file_name else record + HEADER_SUFFIX


def copies_at_other_rates(
    names: Iterable[str], rate_hz: int | None, is_there: Callable[[str], bool] = bool
) -> set[str]:
    """Of an ECG that is listed at several rates, all but the copy at `rate_hz`, or else at the highest."""
    copies = defaultdict(list)
    for name in names:
        if match := _AT_A_RATE.fullmatch(name):
            rate = int(match["rate_hz"])
            copies[match["above"], match["ecg"]].append((is_there(name), rate == rate_hz, rate, name))
    others = {name for ranked in copies.values() for *_, name in sorted(ranked)[:-1]}
    if others:
        logger.info("Passed over %d copies of ECGs at another rate; fetch.rate_hz chooses.", len(others))
    return others


class Listing:
    """`records` in the order of the lists. An entry that cannot be followed is among them and in `broken`."""

    def __init__(self, store: Store, parallel: int, progress: ListingProgress | None = None) -> None:
        self._store = store
        self.broken: dict[str, str] = {}
        top = self._top_entries()
        nested = self._read_nested_lists(top, parallel, progress)
        self.records = list(dict.fromkeys(self._follow(top, nested)))

    def _top_entries(self) -> list[str]:
        for name in _TOP_LISTS:
            if (text := self._store.read_list(name)) is not None:
                return _entries(text, folder="")
        return self._store.unlisted_entries()

    def _read_nested_lists(
        self, entries: list[str], parallel: int, progress: ListingProgress | None
    ) -> dict[str, list[str]]:
        """The entries of each folder's list, a level of folders at a time."""
        nested: dict[str, list[str]] = {}
        pool = ThreadPoolExecutor(parallel, thread_name_prefix="list")
        try:
            while due := [each for each in dict.fromkeys(entries) if each[-1] == "/" and each not in nested]:
                n_lists, entries = len(nested) + len(due), []
                for folder, found in zip(due, pool.map(self._read_nested_list, due), strict=True):
                    nested[folder] = found
                    entries += found
                    if progress:
                        progress(len(nested), n_lists)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
        return nested

    def _read_nested_list(self, folder: str) -> list[str]:
        try:
            check_inside(folder, RECORDS)
            if folder.count("/") > _MAX_LIST_DEPTH:
                raise FetchError(f"{RECORDS} lists are nested more than {_MAX_LIST_DEPTH} deep at {folder}.")
            if (text := self._store.read_list(folder + RECORDS)) is not None:
                return _entries(text, folder)
            if found := [path for path in self._known_records if path.startswith(folder)]:
                return found
            raise FetchError(f"{folder}{RECORDS} is missing.")
        except SourceUnavailableError:
            raise  # the records behind the list are unknown, not broken
        except (FetchError, InputError) as error:
            self.broken[folder] = str(error)
            return []

    def _follow(self, entries: list[str], nested: dict[str, list[str]]) -> Iterator[str]:
        for entry in entries:
            if entry in self.broken:
                yield entry
            elif entry in nested:
                yield from self._follow(nested[entry], nested)
            else:
                yield from self._mended(entry)

    def _mended(self, entry: str) -> list[str]:
        """What an entry that names no file was meant to be: two lines run together, or a wrong folder."""
        with suppress(InputError):
            check_inside(entry, RECORDS)
            if self._store.may_have(main_name(entry)):
                return [entry]
            for cut in range(1, len(entry)):
                if entry[:cut] in self._known_records and entry[cut:] in self._known_records:
                    return [entry[:cut], entry[cut:]]
            if len(elsewhere := self._by_name.get(posixpath.basename(entry), [])) == 1:
                return elsewhere
        return [entry]

    @cached_property
    def _known_records(self) -> Collection[str]:
        return dict.fromkeys(name.removesuffix(HEADER_SUFFIX) for name in self._store.headers())

    @cached_property
    def _by_name(self) -> dict[str, list[str]]:
        by_name = defaultdict(list)
        for record in self._known_records:
            by_name[posixpath.basename(record)].append(record)
        return by_name


def _entries(text: str, folder: str) -> list[str]:
    return [line if line.startswith("/") else folder + line for line in parse_records(text)]
