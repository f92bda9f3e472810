"""What a stage is, what it is given and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING

from ecgflow.core.contracts import all_contracts
from ecgflow.core.options import Options

if TYPE_CHECKING:  # the list of stages is read by commands that must not wait for pandas
    import pandas as pd

    from ecgflow.core.record import Record
    from ecgflow.core.recording import Recording


@dataclass(frozen=True)
class StageInput:
    """Each part is loaded when a stage asks for it, by a run from its cache or by `analyze` from memory."""

    source: Callable[[], "Record"]  # as it came from its file or array, for the first stage alone
    recording: Callable[[], "Recording"]  # as the first stage passed it on
    table: Callable[[str], "pd.DataFrame"]  # of a stage that this one needs
    marked_beats: Callable[[], "pd.DataFrame | None"]  # the user's own, if they gave any
    corrections: "pd.DataFrame | None" = None  # `time_s` and `label`, in the order in which they were made


@dataclass(frozen=True)
class StageOutput:
    tables: "dict[str, pd.DataFrame]"
    recording: "Recording | None" = None  # from the first stage


@dataclass(frozen=True, eq=False)
class Stage:
    """One step of the pipeline. `module` has its function, `compute(inputs, settings) -> StageOutput`."""

    name: str
    module: str
    settings: type[Options] = Options
    needs: tuple[str, ...] = ()
    settings_of: str = ""  # the stage whose settings it shares, if it has none of its own
    takes_corrections: bool = False
    is_optional: bool = False  # run only beside the papers' methods

    @property
    def settings_group(self) -> str:
        """What stands before the dot in the names of its settings."""
        return self.settings_of or self.name

    @cached_property
    def tables(self) -> tuple[str, ...]:
        """Those whose contracts name this stage."""
        return tuple(contract.name for contract in all_contracts() if contract.stage == self.name)

    def compute(self, inputs: StageInput, settings: Options) -> StageOutput:
        """Imports the methods only now, so that a run with nothing to do never loads them."""
        return import_module(self.module).compute(inputs, settings)
