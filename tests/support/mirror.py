"""A loopback HTTP mirror of a folder, which misbehaves on request.

with Mirror(folder) as mirror:
    mirror.fail("100.dat", Drop(after=1000), times=2)
    ...  # pass mirror.url as the source
    assert [request.offset for request in mirror.requests_for("100.dat")] == [0, 1000, 2000]
"""

import math
import re
import threading
import time
import zlib
from contextlib import suppress
from dataclasses import dataclass, field
from email.utils import formatdate
from fnmatch import fnmatch
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import quote, unquote

ALWAYS = math.inf


@dataclass
class Answer:
    status: int
    body: bytes = b""
    headers: dict = field(default_factory=dict)


class Fault:
    """The base class behaves well. `content` is None for a file that does not exist."""

    def answer(self, content, offset):
        if content is None:
            return Answer(404)
        if not offset:
            return Answer(200, content)
        if offset >= len(content):
            return Answer(416, headers={"Content-Range": f"bytes */{len(content)}"})
        content_range = f"bytes {offset}-{len(content) - 1}/{len(content)}"
        return Answer(206, content[offset:], {"Content-Range": content_range})

    def send(self, stream, body, mirror):
        stream.write(body)


@dataclass
class Drop(Fault):
    """Closes the connection after so many bytes of the body."""

    after: int = 0

    def send(self, stream, body, mirror):
        stream.write(body[: self.after])


@dataclass
class Stall(Fault):
    """Sends so many bytes, sets `mirror.stalled`, and sends the rest only after `mirror.heal()`."""

    after: int = 0

    def send(self, stream, body, mirror):
        stream.write(body[: self.after])
        mirror.stall()
        stream.write(body[self.after :])


@dataclass
class Status(Fault):
    code: int
    retry_after: float | str | None = None

    def answer(self, content, offset):
        return Answer(
            self.code, headers={} if self.retry_after is None else {"Retry-After": self.retry_after}
        )


@dataclass
class Redirect(Fault):
    """To another path of the same mirror."""

    path: str

    def answer(self, content, offset):
        return Answer(302, headers={"Location": f"/{quote(self.path)}"})


@dataclass
class Conditional(Fault):
    """No fault: sends an ETag or a Last-Modified, which the mirror honours when it comes back."""

    header: str

    def answer(self, content, offset):
        answer, checksum = super().answer(content, offset), zlib.crc32(content)
        tag = f'"{checksum}"' if self.header == "ETag" else formatdate(checksum, usegmt=True)
        return Answer(answer.status, answer.body, answer.headers | {self.header: tag})


class IgnoreRange(Fault):
    def answer(self, content, offset):
        return super().answer(content, 0)


class HtmlPage(Fault):
    def answer(self, content, offset):
        return Answer(200, b"<!DOCTYPE html><html><body>Please sign in.</body></html>")


class WrongBytes(Fault):
    """Of the right length."""

    def answer(self, content, offset):
        return super().answer(content[:-1] + bytes([content[-1] ^ 1]), offset)


@dataclass(frozen=True)
class Request:
    path: str  # without the leading slash
    offset: int  # where its Range starts
    status: int
    time_s: float


class Mirror:
    """Serves `folder`, with an index page for each subfolder, while used as a context manager."""

    def __init__(self, folder):
        self.folder = Path(folder).resolve()
        self.requests = []
        self.stalled = threading.Event()
        self._healed = threading.Event()
        self._rules = []
        self._lock = threading.Lock()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.mirror = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.heal()
        self._server.shutdown()
        self._server.server_close()

    def fail(self, pattern, fault, times=1):
        """Spoil the next requests whose path ends in the glob `pattern`. Earlier rules go first."""
        with self._lock:
            self._rules.append({"pattern": pattern, "fault": fault, "times": times})

    def heal(self):
        """Forget every rule, and let stalled answers go on."""
        with self._lock:
            self._rules.clear()
            self._healed.set()
            self._healed = threading.Event()
            self.stalled.clear()

    def stall(self):
        with self._lock:
            healed = self._healed
            self.stalled.set()
        healed.wait()

    def requests_for(self, pattern):
        return [request for request in self.requests if _matches(request.path, pattern)]

    def respond(self, path, offset, headers):
        fault = self._take_fault(path)
        answer = fault.answer(self._content(path), offset)
        for told, asked in (("ETag", "If-None-Match"), ("Last-Modified", "If-Modified-Since")):
            if asked in headers and headers[asked] == answer.headers.get(told):
                answer = Answer(304)
        self.requests.append(Request(path, offset, answer.status, time.monotonic()))
        return answer, fault

    def _take_fault(self, path):
        with self._lock:
            for rule in self._rules:
                if rule["times"] and _matches(path, rule["pattern"]):
                    rule["times"] -= 1
                    return rule["fault"]
        return Fault()

    def _content(self, path):
        target = self.folder / path
        if path.startswith("/") or ".." in path.split("/"):
            return None
        if target.is_dir():
            names = (quote(entry.name) + "/" * entry.is_dir() for entry in sorted(target.iterdir()))
            return "".join(["<html>", *(f'<a href="{name}">{name}</a>' for name in names)]).encode()
        return target.read_bytes() if target.is_file() else None


def _matches(path, pattern):
    return fnmatch(f"/{path}", f"*/{pattern}")


class _Handler(BaseHTTPRequestHandler):
    """HTTP/1.0, so that every connection closes after its one answer."""

    def do_GET(self):
        mirror = self.server.mirror
        start = re.fullmatch(r"bytes=(\d+)-", self.headers.get("Range", ""))
        answer, fault = mirror.respond(unquote(self.path)[1:], int(start[1]) if start else 0, self.headers)
        with suppress(ConnectionError):  # the client gave up, or was killed
            self.send_response(answer.status)
            for name, value in {"Content-Length": len(answer.body), **answer.headers}.items():
                self.send_header(name, str(value))
            self.end_headers()
            fault.send(self.wfile, answer.body, mirror)

    def log_message(self, *_):
        pass
