"""Finds the user's Prefect server, or else starts one for as long as it is needed."""

import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from ecgflow.errors import EcgflowError

_START_TIMEOUT_S = 300  # generous: a cold, busy machine can take a minute
Connect = Callable[[Iterable[Callable[[], object]]], str]


@contextmanager
def starting_server(port: int = 0, folder: Path | None = None) -> Iterator[Connect]:
    """Starts a server at once, before anything slow is imported, and yields the function that waits for it.

    That function points Prefect at the server and returns its API's URL. It takes work to do meanwhile, a
    step at a time, until the server answers. The server is temporary, unless it has a `folder` for its state.
    """
    with ExitStack() as cleanup:
        log = cleanup.enter_context(tempfile.TemporaryFile("w+", errors="replace"))
        own_server = cleanup.enter_context(ExitStack())
        child = (
            None if os.environ.get("PREFECT_API_URL") else own_server.enter_context(_child(port, folder, log))
        )

        def connect(meanwhile: Iterable[Callable[[], object]]) -> str:
            from prefect.settings import get_current_settings, temporary_settings

            if configured := get_current_settings().api.url:  # perhaps only in the user's profile
                own_server.close()
                _require_answer(configured)
                return configured
            if not (url := child and child.readline().strip()):
                raise _not_started(log)
            updates: dict[Any, Any] = {
                "PREFECT_API_URL": url,
                "PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED": False,
            }
            if folder is None:
                updates["PREFECT_LOGGING_TO_API_ENABLED"] = False
            cleanup.enter_context(temporary_settings(updates))
            if not _answers(url, meanwhile):
                raise _not_started(log)
            cleanup.callback(_send_remaining_events)
            return url

        yield connect


def _answers(url: str, meanwhile: Iterable[Callable[[], object]]) -> bool:
    import httpx

    answers = []

    def ask() -> None:
        with suppress(httpx.HTTPError):
            answers.append(httpx.get(f"{url}/health", timeout=_START_TIMEOUT_S, trust_env=False).is_success)

    asking = threading.Thread(target=ask, daemon=True)
    asking.start()
    for step in meanwhile:
        if asking.is_alive():
            step()
    asking.join()
    return any(answers)


@contextmanager
def _child(port: int, folder: Path | None, log: IO[str]) -> Iterator[IO[str]]:
    """Yields its output: its URL, or nothing if it cannot listen. Leaving closes its input, which ends it."""
    # A proxy for downloads must not be used for the server on this machine.
    exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    os.environ["no_proxy"] = f"{exempt},127.0.0.1" if exempt else "127.0.0.1"
    command = [
        sys.executable,
        "-P",
        "-m",
        "ecgflow.flows.server_process",
        str(port),
        *([str(folder)] if folder else []),
    ]
    # Its own session keeps Ctrl-C from it, so that the interrupted run can still report its state.
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, text=True, start_new_session=True
    ) as process:
        assert process.stdout is not None
        yield process.stdout


def _not_started(log: IO[str]) -> EcgflowError:
    log.seek(0)
    last_line = (log.read().strip().splitlines() or ["it gave no reason"])[-1]
    return EcgflowError(f"Prefect's local server did not start: {last_line}")


def _require_answer(url: str) -> None:
    import httpx
    from prefect.client.orchestration import get_client

    try:
        with get_client(sync_client=True) as client:
            problem = client.api_healthcheck()
    except (RuntimeError, ValueError, httpx.HTTPError, httpx.InvalidURL) as error:
        problem = error
    if problem:
        raise EcgflowError(
            f"The Prefect server at {url} does not answer ({problem}). "
            "Start it, or unset PREFECT_API_URL to use a temporary one."
        )


def _send_remaining_events() -> None:
    """Left until exit, the client would keep trying a server that has gone."""
    from prefect.events.worker import EventsWorker

    EventsWorker.drain_all(timeout=10)
