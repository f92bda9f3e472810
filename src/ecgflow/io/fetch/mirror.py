"""A dataset on PhysioNet or on a mirror of its files, downloaded as its records are asked for."""

import logging
import re
import zlib
from collections.abc import Sequence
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
from ecgflow.io.fetch.download import download
from ecgflow.io.fetch.files import hash_file
from ecgflow.io.fetch.lists import CHECKSUMS, RECORDS, VERSION, newest_version, parse_checksums
from ecgflow.io.fetch.settings import FetchSettings
from ecgflow.io.paths import read_bytes

logger = logging.getLogger(__name__)

PHYSIONET_URL = "https://physionet.org/files"

_FIRST_VERSION = "1.0.0"
# A version in the API's JSON, or in a link of a web server's index page.
_LISTED_VERSION = re.compile(rf'(?:"version"\s*:\s*"|href="(?:[^"]*/)?)({VERSION})/?"')
_N_LOCKS = 256  # files share them, so that a million downloads do not leave a million lock files


class MirrorStore:
    """Safe for several threads, and for several processes that download into one folder."""

    def __init__(self, client: Client, url: str, folder: Path, locks: Path, parallel: int) -> None:
        self.folder = folder
        self._client = client
        self._url = url
        self._locks = locks
        self._pool = ThreadPoolExecutor(parallel, thread_name_prefix="download")
        self._checksums: dict[str, str] = {}
        self._checksums = self._read_checksums()

    def provide(self, names: Sequence[str]) -> dict[str, str]:
        present = {name: self._digest_if_good(name) for name in names}
        pending = {name: self._pool.submit(self._fetch, name) for name in names if not present[name]}
        return {name: present[name] or pending[name].result() for name in names}

    def has(self, name: str) -> bool:
        if self._checksums:
            return name in self._checksums
        try:
            self.provide([name])
        except NotFoundError:
            return False
        return True

    def read_list(self, name: str) -> str | None:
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
        digest = hash_file(path)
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
    url: str, slug: str, version: str | None, downloads: Path, settings: FetchSettings
) -> tuple[MirrorStore, str]:
    """The dataset's store and version. `url` is the root of a `files/` tree, or of a site that has one."""
    url = _checked_url(url)
    client = Client(url, settings)
    try:
        dataset_url, version = _find_dataset(client, url, slug, version)
        folder = downloads.resolve() / slug / version
        return MirrorStore(client, dataset_url, folder, downloads / ".locks", settings.parallel), version
    except BaseException:
        client.close()
        raise


def _checked_url(url: str) -> str:
    with suppress(httpx.InvalidURL):
        if (parsed := httpx.URL(url)).scheme in ("http", "https") and parsed.host:
            return url.rstrip("/")
    raise FetchError("The source is neither a folder nor a valid http(s) URL.")


def _find_dataset(client: Client, url: str, slug: str, version: str | None) -> tuple[str, str]:
    """The address of the dataset's files, and its version."""
    site = url.removesuffix("/files")
    roots = list(dict.fromkeys([url, f"{site}/files"]))
    indexes = [f"{site}/api/v1/project/published/{slug}/", *(f"{root}/{slug}/" for root in roots)]
    known_version = version or _newest_listed(client, indexes)
    chosen = known_version or _FIRST_VERSION
    for dataset_url in (f"{root}/{slug}/{chosen}" for root in roots):
        if client.exists(f"{dataset_url}/{RECORDS}"):
            if not known_version:
                logger.warning("%s lists no versions of %s, so %s is used.", shown(url), slug, chosen)
            return dataset_url, chosen
    if known_version:
        raise FetchError(
            f"There is no dataset '{slug}/{chosen}' with a {RECORDS} list at {shown(url)}. "
            "Check its name and version."
        )
    raise FetchError(
        f"There is no dataset {slug!r} at {shown(url)}. Check its name; "
        f"if the server lists no versions, give one, as in {slug}/1.0.1."
    )


def _newest_listed(client: Client, indexes: list[str]) -> str | None:
    for index in indexes:
        with suppress(NotFoundError, ForbiddenError):  # many servers forbid index pages
            if version := newest_version(_LISTED_VERSION.findall(client.get_text(index))):
                return version
    return None
