"""Parses the command line, runs the subcommand, and turns errors into a message and an exit status."""

import logging
import math
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from ecgflow.cli.parser import build_parser
from ecgflow.core.terminal import complain
from ecgflow.core.workspace import Workspace
from ecgflow.errors import EcgflowError
from ecgflow.flows.environment import set_defaults

ALL_DONE, SOME_FAILED, NOTHING_DONE, INTERRUPTED = 0, 1, 2, 130
_NOTES_SHOWN = 20


def main(argv: Sequence[str] | None = None) -> int:
    """Returns the exit status."""
    arguments = build_parser().parse_args(argv)
    set_defaults()
    _set_up_messages(arguments.verbose)
    module, _, function = arguments.handler.partition(".")
    try:
        _finish_removal(Workspace.at(arguments.workspace))
        status = getattr(import_module(f"ecgflow.cli.{module}"), function)(arguments)
        sys.stdout.flush()
    except BrokenPipeError:  # piped into `head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return ALL_DONE
    except KeyboardInterrupt:
        complain("Interrupted. What was finished is cached, so running again carries on.")
        return INTERRUPTED
    except Exception as error:
        if arguments.verbose:
            logging.getLogger("ecgflow").exception("The cause of the error below")
        is_foreseen = isinstance(error, EcgflowError | OSError)
        complain(f"error: {error}" if is_foreseen else f"error: {error!r}. --verbose shows where it arose.")
        return NOTHING_DONE
    return status or ALL_DONE


def _finish_removal(workspace: Workspace) -> None:
    if workspace.removal_note.exists():
        import_module("ecgflow.cohort.removal").finish_interrupted_removal(workspace)


def _set_up_messages(is_verbose: bool) -> None:
    """Ours go to standard error. The libraries' own are shown only on request."""
    logger = logging.getLogger("ecgflow")
    logger.handlers = [_Notes(math.inf if is_verbose else _NOTES_SHOWN)]
    logger.setLevel(logging.DEBUG if is_verbose else logging.WARNING)
    logger.propagate = False
    if not is_verbose:
        warnings.simplefilter("ignore")
        logging.lastResort = logging.NullHandler()
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # "Köhler" must not stop an ASCII terminal


class _Notes(logging.Handler):
    """A folder of like files would give the same note thousands of times."""

    def __init__(self, most: float) -> None:
        super().__init__()
        self._n_left = most
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := self.format(record)) in self._said:  # by another worker, or under another method
            return
        if self._n_left > 0:
            self._said.add(text)
            complain(f"note: {text}")
        elif self._n_left == 0:
            complain("note: There are more; --verbose shows all.")
        self._n_left -= 1
