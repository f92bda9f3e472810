"""HTTP requests that outlast a bad connection, and fail with one clear message when they cannot."""

import random
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from email.utils import mktime_tz, parsedate_tz
from typing import NoReturn, TypeVar

import httpx

from ecgflow.errors import FetchError, SourceUnavailableError
from ecgflow.io.fetch.settings import FetchSettings

T = TypeVar("T")

# Limits on a user's patience, not on any protocol.
_CONNECT_TIMEOUT_S = 5.0
_LONGEST_WAIT_S = 120.0
_GIVE_UP_FOR_S = 30.0  # so that thousands of records do not each wait for a server that is gone
_LOOPBACK_HOSTS = ("localhost", "127.0.0.1", "::1")
_PASSING_STATUSES = (httpx.codes.REQUEST_TIMEOUT, httpx.codes.TOO_MANY_REQUESTS)
_RANGED_STATUSES = (httpx.codes.PARTIAL_CONTENT, httpx.codes.REQUESTED_RANGE_NOT_SATISFIABLE)


class NotFoundError(FetchError):
    """The server has no such file."""


class ForbiddenError(FetchError):
    """The server wants credentials."""


class TransientError(Exception):
    """A failure that another try may not meet. The message completes "Could not download <url>: "."""


class _ConnectError(TransientError):
    pass


def shown(url: str) -> str:
    """The address for a message: without a password, since messages are stored."""
    return str(httpx.URL(url).copy_with(userinfo=b""))


class Client:
    """One server's connection pool and retry policy. Thread-safe."""

    def __init__(self, url: str, settings: FetchSettings) -> None:
        self._settings = settings
        self._host = httpx.URL(url).netloc.decode()
        self._http = httpx.Client(
            follow_redirects=True,
            timeout=httpx.Timeout(settings.timeout_s, connect=min(settings.timeout_s, _CONNECT_TIMEOUT_S)),
            # A Range counts the bytes as sent, so they must not be compressed.
            headers={"Accept-Encoding": "identity", "User-Agent": "ecgflow"},
            trust_env=httpx.URL(url).host not in _LOOPBACK_HOSTS,  # a proxy cannot reach this machine
        )
        self._closed = threading.Event()
        self._has_answered = False
        self._quiet_until = 0.0
        self._outage = (0.0, "")  # until when it is taken for granted, and its message

    def close(self) -> None:
        """Ends the waits of every thread."""
        self._closed.set()
        self._http.close()

    def retry(self, url: str, attempt: Callable[[], T], progress: Callable[[], int] = int) -> T:
        """Call `attempt` until it raises no TransientError. A new high of `progress` resets the count."""
        failures, furthest = 0, progress()
        while True:
            self._wait_for_turn()
            try:
                return attempt()
            except TransientError as error:
                if (reached := progress()) > furthest:
                    failures, furthest = 0, reached
                    continue
                self._give_up_if_hopeless(url, error, failures)
            backoff_s = self._settings.backoff_s * 2**failures * random.uniform(1, 1.25)
            self._closed.wait(min(backoff_s, _LONGEST_WAIT_S))
            failures += 1

    @contextmanager
    def get(
        self, url: str, offset: int = 0, conditions: Mapping[str, str] | None = None, is_patient: bool = True
    ) -> Iterator[httpx.Response]:
        """One try at `url` from byte `offset`. Only a patient request waits when the server asks it to.

        The status is 200; with an offset also 206 or 416; and with `conditions`, which are headers, also 304.
        """
        headers = {"Range": f"bytes={offset}-"} if offset else dict(conditions or {})
        expected = _RANGED_STATUSES if offset else (httpx.codes.NOT_MODIFIED,) if conditions else ()
        with self._stream(url, headers) as response:
            if response.status_code not in (httpx.codes.OK, *expected):
                self._refuse(url, response, is_patient)
            yield response

    def get_text(self, url: str, is_patient: bool = True) -> str:
        """A small answer, whole."""

        def attempt() -> str:
            with self.get(url, is_patient=is_patient) as response:
                return response.read().decode(errors="replace")

        return self.retry(url, attempt)

    def exists(self, url: str, conditions: Mapping[str, str] | None = None) -> bool:
        """Whether the server has the file. Its content is not read."""

        def attempt() -> bool:
            with suppress(NotFoundError), self.get(url, conditions=conditions):
                return True
            return False

        return self.retry(url, attempt)

    def redirect_of(self, url: str) -> str:
        """The path at which the redirects from `url` end, whatever is there."""

        def attempt() -> str:
            with self._stream(url, {}) as response:
                return response.url.path

        return self.retry(url, attempt)

    @contextmanager
    def _stream(self, url: str, headers: Mapping[str, str]) -> Iterator[httpx.Response]:
        try:
            with self._http.stream("GET", url, headers=headers) as response:
                self._has_answered = True
                yield response
        except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError) as error:
            raise _ConnectError(str(error) or "timed out") from None
        except httpx.TimeoutException:
            raise TransientError(f"the server stalled for {self._settings.timeout_s:g} s") from None
        except (httpx.TooManyRedirects, httpx.UnsupportedProtocol, httpx.InvalidURL):
            raise FetchError(f"Could not download {shown(url)}: its redirects lead nowhere.") from None
        except httpx.HTTPError:
            raise TransientError("the server dropped the connection") from None

    def _refuse(self, url: str, response: httpx.Response, is_patient: bool) -> NoReturn:
        status = response.status_code
        answer = f"the server answered {status} {httpx.codes.get_reason_phrase(status)}".strip()
        failure = f"Could not download {shown(url)}: {answer}"
        if status in (httpx.codes.NOT_FOUND, httpx.codes.GONE):
            raise NotFoundError(f"{failure}.")
        if status in (httpx.codes.UNAUTHORIZED, httpx.codes.FORBIDDEN):
            raise ForbiddenError(
                f"{failure}. If the dataset needs credentials, download it yourself "
                "and pass its folder as --source."
            )
        if not (response.is_server_error or status in _PASSING_STATUSES):
            raise FetchError(f"{failure}.")
        wait_s = _retry_after_s(response.headers.get("Retry-After", ""))
        if not is_patient and (wait_s or status == httpx.codes.TOO_MANY_REQUESTS):
            raise SourceUnavailableError(f"{failure}.")
        if wait_s > _LONGEST_WAIT_S:
            raise SourceUnavailableError(
                f"{failure}, and asks to be left alone for {wait_s:,.0f} s. Try again later."
            )
        self._quiet_until = max(self._quiet_until, time.monotonic() + wait_s)
        raise TransientError(answer)

    def _wait_for_turn(self) -> None:
        """Retry-After holds for every thread, and so does an outage."""
        if self._closed.wait(max(0.0, self._quiet_until - time.monotonic())):
            raise SourceUnavailableError("The download was cancelled.")
        until, message = self._outage
        if time.monotonic() < until:
            raise SourceUnavailableError(message)

    def _give_up_if_hopeless(self, url: str, error: TransientError, failures: int) -> None:
        retries = self._settings.retries
        if not isinstance(error, _ConnectError):
            if failures >= retries:
                tries = f" ({failures + 1} tries)" if failures else ""
                raise SourceUnavailableError(f"Could not download {shown(url)}: {error}{tries}.") from None
        elif failures >= (retries if self._has_answered else min(retries, 1)):
            message = (
                f"Cannot reach {self._host} ({error}). Check the network, or pass a local folder as --source."
            )
            self._outage = (time.monotonic() + _GIVE_UP_FOR_S, message)
            raise SourceUnavailableError(message) from None


def _retry_after_s(header: str) -> float:
    """The header gives seconds or a date."""
    if header.strip().isdecimal():
        return float(header)
    date = parsedate_tz(header)
    return mktime_tz(date) - time.time() if date else 0.0
