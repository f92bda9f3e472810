"""One file from a server to its place: resumed, verified, and there whole or not at all."""

import json
import re
from contextlib import suppress
from pathlib import Path

import httpx

from ecgflow.core.digest import file_digest
from ecgflow.io.fetch.client import Client, TransientError
from ecgflow.io.fetch.lists import CHECKSUMS
from ecgflow.io.paths import read_bytes

_PARTIAL_SUFFIX = ".part"
_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|!--|html|head|body|h1|title|\?xml)", re.IGNORECASE)
_SNIFFED_BYTES = 512
_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


def download(client: Client, url: str, target: Path, sha256: str | None) -> str:
    """Download `url` to `target` and give its SHA-256. The caller keeps other writers away.

    A file without a checksum that is already there is kept if the server says that it has not changed.
    """
    partial = target.with_name(target.name + _PARTIAL_SUFFIX)
    if sha256 is None:  # nothing would show that an earlier run's bytes belong to another file
        partial.unlink(missing_ok=True)
    conditions = {} if sha256 else conditions_for(target)
    validators: dict[str, str] = {}

    def attempt() -> str | None:
        is_resumed = _size(partial) > 0
        if not _receive(client, url, partial, conditions, validators):
            return None
        try:
            return _verify(partial, sha256)
        except TransientError:
            partial.unlink()
            if is_resumed:  # the old bytes may be to blame, so the server gets a clean try
                return attempt()
            raise

    if (digest := client.retry(url, attempt, progress=lambda: _size(partial))) is None:
        return file_digest(target)
    partial.replace(target)
    if validators and target.name == CHECKSUMS:  # the one large file that no checksum covers
        _note_path(target).write_text(json.dumps({digest: validators}), encoding="ascii")
    return digest


def conditions_for(target: Path) -> dict[str, str]:
    """The headers that ask for a file only if it differs from this intact copy."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        return dict(json.loads(_note_path(target).read_bytes())[file_digest(target)])
    return {}


def _note_path(target: Path) -> Path:
    return target.with_name(f".{target.name}.json")


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _receive(
    client: Client, url: str, partial: Path, conditions: dict[str, str], validators: dict[str, str]
) -> bool:
    """False if `conditions` show that nothing has changed. `validators` gets those for the next time."""
    offset = _size(partial)
    with client.get(url, offset, conditions) as response:
        validators.clear()
        validators |= {
            ask: response.headers[told] for told, ask in _CONDITIONS.items() if told in response.headers
        }
        is_same_tag = "If-None-Match" in conditions and validators == conditions  # a server may ignore them
        if response.status_code == httpx.codes.NOT_MODIFIED or is_same_tag:
            return False
        if response.status_code == httpx.codes.REQUESTED_RANGE_NOT_SATISFIABLE:
            return True  # nothing lies past the offset: the file is complete, or wrong
        is_continued = response.status_code == httpx.codes.PARTIAL_CONTENT
        if is_continued and not response.headers.get("Content-Range", "").startswith(f"bytes {offset}-"):
            partial.unlink()
            raise TransientError("the server sent another part than was asked for")
        partial.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("ab" if is_continued else "wb") as file:
            for block in response.iter_bytes():
                file.write(block)
                file.flush()  # what has arrived survives a kill
    return True


def _verify(partial: Path, sha256: str | None) -> str:
    digest = file_digest(partial)
    if digest == sha256:
        return digest
    if _WEB_PAGE.match(read_bytes(partial, _SNIFFED_BYTES)):
        raise TransientError("the server sent an HTML page instead, as a login or a proxy would")
    if sha256 is not None:
        raise TransientError(f"the bytes do not match their checksum in {CHECKSUMS}")
    return digest
