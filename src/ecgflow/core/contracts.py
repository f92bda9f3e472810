"""Reads data_contracts/, the one place where a table is declared."""

import re
from functools import cache, cached_property
from importlib import resources
from typing import Any, Literal

import yaml
from pydantic import Field

from ecgflow.core.options import Options

ALL_REQUIRED = "required_values"  # a derived column that is NULL where a required one is
COPIES_OF_KEY = "copies_of_key"  # a derived column: the record's rows with this row's key
_ROW_WISE = re.compile(
    r"expect_column_(pair_values_\w+|value_lengths_\w+|values_to_(not_)?(be_between|be_in_set|be_null|match_\w+))"
)


class Column(Options):
    type: Literal["BOOLEAN", "INTEGER", "BIGINT", "DOUBLE", "VARCHAR", "FLOAT[]", "VARCHAR[]", "TIMESTAMP"]
    unit: str
    description: str
    required: bool = False

    @property
    def comment(self) -> str:
        """For the column in DuckDB."""
        return f"{self.description} [{self.unit}]"


class Check(Options):
    """Any Great Expectations expectation. A critical one quarantines the record that fails it."""

    says: str
    severity: Literal["critical", "warning"]
    type: str
    kwargs: dict[str, Any]
    broken_by: dict[str, Any] = Field(default_factory=dict)  # values with which the tests make it fail

    @property
    def is_row_wise(self) -> bool:
        """Whether each row passes or fails by itself, so that many records can share one validation."""
        return bool(_ROW_WISE.fullmatch(self.type)) and not self.kwargs.keys() & {"mostly", "row_condition"}


_DATASET = Column(type="VARCHAR", unit="text", required=True, description="The dataset's name.")
_RECORD = Column(type="VARCHAR", unit="text", required=True, description="The record's name in its dataset.")
_SETTINGS_ID = Column(
    type="VARCHAR", unit="text", required=True, description="The row of `settings` that gave this result."
)
_OWNER_COLUMNS = {
    "analysis": {"dataset": _DATASET, "record": _RECORD, "settings_id": _SETTINGS_ID},
    "record": {"dataset": _DATASET, "record": _RECORD},
}


class Contract(Options):
    """A table's columns and checks. Its scope says how it is published.

    analysis: per record and settings, as the table all_<name>, with the view <name> of the current rows.
    record: once per record. warehouse: as it is. view: from `sql`. internal: only passed between stages.
    """

    name: str
    description: str
    stage: str | None = None  # the one that makes it
    scope: Literal["analysis", "record", "warehouse", "view", "internal"]
    key: tuple[str, ...] = ()
    columns: dict[str, Column]
    derived: dict[str, str] = Field(default_factory=dict)
    checks: tuple[Check, ...] = ()
    sql: str | None = None

    @property
    def stored_name(self) -> str:
        """Of the table that holds its rows."""
        return f"all_{self.name}" if self.scope == "analysis" else self.name

    @property
    def owner_columns(self) -> dict[str, Column]:
        """The columns that publishing puts first, to say whose rows these are."""
        return _OWNER_COLUMNS.get(self.scope, {})

    @property
    def stored_columns(self) -> dict[str, Column]:
        """Its own, after those that say whose the rows are."""
        return self.owner_columns | self.columns

    @property
    def required(self) -> list[str]:
        """The columns that may not be NULL."""
        return [name for name, column in self.columns.items() if column.required]

    @cached_property
    def all_checks(self) -> tuple[Check, ...]:
        """The listed checks, after those that `key` and `required` imply."""
        implied = []
        if self.key:
            implied.append(
                Check(
                    says=f"No two rows share their {', '.join(self.key)}",
                    severity="critical",
                    type="expect_column_values_to_be_between",
                    kwargs={"column": COPIES_OF_KEY, "max_value": 1},
                )
            )
        if self.required:
            implied.append(
                Check(
                    says=f"Every row has its {', '.join(self.required)}",
                    severity="critical",
                    type="expect_column_values_to_not_be_null",
                    kwargs={"column": ALL_REQUIRED},
                    broken_by={self.required[-1]: None},
                )
            )
        return (*implied, *self.checks)


@cache
def load_contract(name: str) -> Contract:
    """Of the table or view with this name."""
    text = (resources.files("ecgflow.data_contracts") / f"{name}.yaml").read_text(encoding="utf-8")
    return Contract(name=name, **yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))


def all_contracts() -> list[Contract]:
    """In order of name."""
    files = sorted(file.name for file in resources.files("ecgflow.data_contracts").iterdir())
    return [load_contract(file.removesuffix(".yaml")) for file in files if file.endswith(".yaml")]
