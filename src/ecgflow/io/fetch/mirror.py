"""A dataset on PhysioNet or on a mirror of its files, downloaded as its records are asked for."""

import logging
import zlib
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

import httpx
from filelock import FileLock

from ecgflow.core.workspace import writing
from ecgflow.errors import FetchError
from ecgflow.io.encoding import decode
from ecgflow.io.fetch.client import Client, ForbiddenError, NotFoundError, shown
from ecgflow.io.fetch.digests import Hasher
from ecgflow.io.fetch.download import conditions_for, download
from ecgflow.io.fetch.lists import CHECKSUMS, RECORDS, parse_checksums
from ecgflow.io.fetch.settings import FetchSettings
from ecgflow.io.fetch.versions import find_version
from ecgflow.io.paths import HEADER_SUFFIX, read_bytes

logger = logging.getLogger(__name__)

PHYSIONET_URL = "https://physionet.org/files"

_FIRST_VERSION = "1.0.0"
_N_LOCKS = 256  # files share them, so that a million downloads do not leave a million lock files


class MirrorStore:
    """A `Store` that is safe for several threads, and for several processes that download into one folder."""

    def __init__(
        self, client: Client, url: str, folder: Path, locks: Path, parallel: int, hasher: Hasher
    ) -> None:
        self.folder = folder
        self._client = client
        self._url = url
        self._locks = locks
        self._hasher = hasher
        self._pool = ThreadPoolExecutor(parallel, thread_name_prefix="download")
        self._checksums: dict[str, str] = {}
        self._checksums = self._read_checksums()

    def provide(self, names: Sequence[str]) -> dict[str, str]:
        """Download, all at once, those that are missing or damaged."""
        present = {name: self._digest_if_good(name) for name in names}
        pending = {name: self._pool.submit(self._fetch, name) for name in names if not present[name]}
        return {name: present[name] or pending[name].result() for name in names}

    def has(self, name: str) -> bool:
        """Without checksums, the file is downloaded to find out."""
        if self._checksums:
            return name in self._checksums
        try:
            self.provide([name])
        except (NotFoundError, ForbiddenError):  # the latter is an object store's word for the same
            return False
        return True

    def may_have(self, name: str) -> bool:
        """By the checksums alone."""
        return not self._checksums or name in self._checksums

    holds = may_have

    def lacks(self, name: str) -> bool:
        """Neither among the checksums nor on the server."""
        with suppress(
            ForbiddenError
        ):  # the checksums may have left it out by mistake, so the server is asked
            return not self.may_have(name) and not self._client.exists(f"{self._url}/{quote(name)}")
        return True

    def headers(self) -> Iterable[str]:
        """Those among the checksums."""
        return (name for name in self._checksums if name.endswith(HEADER_SUFFIX))

    def unlisted_entries(self) -> list[str]:
        """The topmost folders that have a list, and the headers outside them."""
        folders = [name.removesuffix(RECORDS) for name in self._checksums if name.endswith(f"/{RECORDS}")]
        topmost: tuple[str, ...] = ()
        for folder in sorted(folders):
            topmost += () if folder.startswith(topmost) else (folder,)
        others = (name.removesuffix(HEADER_SUFFIX) for name in self.headers() if not name.startswith(topmost))
        return sorted([*topmost, *others])

    def read_list(self, name: str) -> str | None:
        """A list that no checksum covers is fetched anew each time."""
        if name in self._checksums:
            self.provide([name])
        else:
            try:
                self._pool.submit(self._fetch, name, reuse=False).result()
            except NotFoundError:
                return None
            except ForbiddenError:
                if self._checksums:  # an object store's answer for a file that it does not have
                    return None
                raise
        return decode(read_bytes(self.folder / name))

    def close(self) -> None:
        """Downloads that have not begun are dropped."""
        self._client.close()
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _read_checksums(self) -> dict[str, str]:
        text = self.read_list(CHECKSUMS)
        if text is None:
            logger.warning("%s has no %s, so downloads cannot be verified.", shown(self._url), CHECKSUMS)
            return {}
        if checksums := parse_checksums(text):
            return checksums
        raise FetchError(f"{shown(self._url)}/{CHECKSUMS} is corrupt: it holds no checksums.")

    def _digest_if_good(self, name: str) -> str | None:
        path = self.folder / name
        if not path.is_file():
            return None
        digest = self._hasher(path)
        return digest if digest == self._checksums.get(name, digest) else None

    def _fetch(self, name: str, reuse: bool = True) -> str:
        with writing(self.folder), self._lock(name):
            if reuse and (digest := self._digest_if_good(name)):  # another run has just fetched it
                return digest
            url = f"{self._url}/{quote(name)}"
            return download(self._client, url, self.folder / name, self._checksums.get(name))

    def _lock(self, name: str) -> FileLock:
        self._locks.mkdir(parents=True, exist_ok=True)
        return FileLock(self._locks / f"{zlib.crc32(name.encode()) % _N_LOCKS}.lock")


def open_mirror(
    url: str, slug: str, version: str | None, downloads: Path, settings: FetchSettings, hasher: Hasher
) -> tuple[MirrorStore, str]:
    """The dataset's store and version. `url` is the root of a `files/` tree, or of a site that has one."""
    url = _checked_url(url)
    client = Client(url, settings)
    try:
        dataset_url, version = _find_dataset(client, url, slug, version, downloads)
        folder = downloads.resolve() / slug / version
        store = MirrorStore(client, dataset_url, folder, downloads / ".locks", settings.parallel, hasher)
        return store, version
    except BaseException:
        client.close()
        raise


def _checked_url(url: str) -> str:
    with suppress(httpx.InvalidURL):
        if (parsed := httpx.URL(url)).scheme in ("http", "https") and parsed.host:
            return url.rstrip("/")
    raise FetchError("The source is neither a folder nor a valid http(s) URL.")


def _find_dataset(
    client: Client, url: str, slug: str, version: str | None, downloads: Path
) -> tuple[str, str]:
    """The address of the dataset's files, and its version."""
    site = url.removesuffix("/files")
    roots = list(dict.fromkeys([url, f"{site}/files"]))
    known_version = version or find_version(client, site, roots, slug, downloads)
    chosen = known_version or _FIRST_VERSION
    for dataset_url in (f"{root}/{slug}/{chosen}" for root in roots):
        if _has_lists(client, dataset_url, downloads / slug / chosen):
            if not known_version:
                logger.warning("%s lists no versions of %s, so %s is used.", shown(url), slug, chosen)
            return dataset_url, chosen
    if known_version:
        raise FetchError(
            f"There is no dataset '{slug}/{chosen}' with {RECORDS} or {CHECKSUMS} at {shown(url)}. "
            "Check its name and version."
        )
    raise FetchError(
        f"There is no dataset {slug!r} at {shown(url)}. Check its name; "
        f"if the server lists no versions, give one, as in {slug}/1.0.1."
    )


def _has_lists(client: Client, url: str, folder: Path) -> bool:
    with suppress(ForbiddenError):  # if credentials are wanted, the next request says so too
        if client.exists(f"{url}/{RECORDS}"):
            return True
    return client.exists(f"{url}/{CHECKSUMS}", conditions_for(folder / CHECKSUMS))
