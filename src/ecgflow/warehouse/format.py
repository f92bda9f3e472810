"""The warehouse's format version, and the migrations that lead up to it."""

from collections.abc import Callable

import duckdb

from ecgflow.errors import WorkspaceError

Migration = Callable[[duckdb.DuckDBPyConnection], None]


def _add_new_columns(connection: duckdb.DuckDBPyConnection) -> None:
    """They are NULL in the rows that are already stored."""
    from ecgflow.warehouse.schema import add_missing_columns  # commands that only read must start quickly

    add_missing_columns(connection)


# MIGRATIONS[0] turns format 1 into 2, and so on. Any change to a released table or view needs one.
# Each runs on a copy of the file, so one that fails changes nothing.
MIGRATIONS: list[Migration] = [_add_new_columns]


def current_version() -> int:
    """The format that this release writes."""
    return len(MIGRATIONS) + 1


def stored_version(connection: duckdb.DuckDBPyConnection, name: object) -> int:
    """The file's format version. A newer one, or a database of someone else's, is refused."""
    try:
        [(version,)] = connection.execute("SELECT version FROM format_version").fetchall()
    except (duckdb.CatalogException, duckdb.BinderException, ValueError):
        raise WorkspaceError(f"{name} is not an ecgflow warehouse. Choose another --workspace.") from None
    if version > current_version():
        raise WorkspaceError(
            f"{name} has format version {version}, from a newer ecgflow; this one reads up to "
            f"{current_version()}. Upgrade ecgflow. The workspace was not touched."
        )
    return int(version)


def migrate(connection: duckdb.DuckDBPyConnection, version: int) -> None:
    """From that format to the current one."""
    for migration in MIGRATIONS[version - 1 :]:
        migration(connection)


def stamp(connection: duckdb.DuckDBPyConnection) -> None:
    """Marks the file as being of the current format."""
    connection.execute(f"DELETE FROM format_version; INSERT INTO format_version VALUES ({current_version()})")
