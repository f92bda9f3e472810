"""One file from a server to its place: resumed, verified, and there whole or not at all."""

import re
from pathlib import Path

import httpx

from ecgflow.io.fetch.client import Client, TransientError
from ecgflow.io.fetch.files import hash_file
from ecgflow.io.fetch.lists import CHECKSUMS
from ecgflow.io.paths import read_bytes

_PARTIAL_SUFFIX = ".part"
_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|!--|html|head|body|h1|title|\?xml)", re.IGNORECASE)
_SNIFFED_BYTES = 512


def download(client: Client, url: str, target: Path, sha256: str | None) -> str:
    """Download `url` to `target` and give its SHA-256. The caller keeps other writers away."""
    partial = target.with_name(target.name + _PARTIAL_SUFFIX)
    target.parent.mkdir(parents=True, exist_ok=True)
    if sha256 is None:  # nothing would show that an earlier run's bytes belong to another file
        partial.unlink(missing_ok=True)

    def attempt() -> str:
        is_resumed = _size(partial) > 0
        _receive(client, url, partial)
        try:
            return _verify(partial, sha256)
        except TransientError:
            partial.unlink()
            if is_resumed:  # the old bytes may be to blame, so the server gets a clean try
                return attempt()
            raise

    digest = client.retry(url, attempt, progress=lambda: _size(partial))
    partial.replace(target)
    return digest


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _receive(client: Client, url: str, partial: Path) -> None:
    offset = _size(partial)
    with client.get(url, offset) as response:
        if response.status_code == httpx.codes.REQUESTED_RANGE_NOT_SATISFIABLE:
            return  # nothing lies past the offset: the file is complete, or wrong
        is_continued = response.status_code == httpx.codes.PARTIAL_CONTENT
        if is_continued and not response.headers.get("Content-Range", "").startswith(f"bytes {offset}-"):
            partial.unlink()
            raise TransientError("the server sent another part than was asked for")
        with partial.open("ab" if is_continued else "wb") as file:
            for block in response.iter_bytes():
                file.write(block)
                file.flush()  # what has arrived survives a kill


def _verify(partial: Path, sha256: str | None) -> str:
    digest = hash_file(partial)
    if digest == sha256:
        return digest
    if _WEB_PAGE.match(read_bytes(partial, _SNIFFED_BYTES)):
        raise TransientError("the server sent an HTML page instead, as a login or a proxy would")
    if sha256 is not None:
        raise TransientError(f"the bytes do not match their checksum in {CHECKSUMS}")
    return digest
