"""Removes the cached results that the warehouse does not lead to."""

from collections.abc import Collection
from pathlib import Path

from ecgflow.core.workspace import Workspace
from ecgflow.pipeline.cache.format_1 import old_files_beyond
from ecgflow.pipeline.cache.packs import PACKS, CachedResults, intact_keys, thin_out
from ecgflow.pipeline.claims import sole_use
from ecgflow.warehouse.connection import open_warehouse


def prune(workspace: Workspace) -> tuple[int, int]:
    """The number of files that were removed or made smaller, and the bytes freed."""
    with sole_use(workspace, "Prune"):
        before = _sizes(workspace.cache)
        drop_unneeded(workspace)
        after = _sizes(workspace.cache)
    return len(before.keys() - after.keys()), sum(before.values()) - sum(after.values())


def drop_unneeded(workspace: Workspace, of_records: Collection[tuple[str, str]] | None = None) -> None:
    """Those of every record, or of these (dataset, record) alone. The caller has sole use of the workspace.

    Files that cannot say whose they are, being damaged, half written or of format 1, go in either case.
    """
    with open_warehouse(workspace) as connection:
        needed = {key for (key,) in connection.execute("SELECT result_key FROM stage_results").fetchall()}
    for file in old_files_beyond(workspace.cache, needed):
        file.unlink()
    for pack in sorted((workspace.cache / PACKS).glob("*")):
        keys = intact_keys(pack) if pack.suffix == ".zip" else []
        with CachedResults(workspace.cache, dict.fromkeys(keys, pack.name)) as cached:
            kept = [
                key
                for key in keys
                if key in needed or (of_records is not None and cached.outline(key)[:2] not in of_records)
            ]
        if not keys or kept != keys:
            thin_out(pack, kept)


def _sizes(cache: Path) -> dict[Path, int]:
    return {path: path.stat().st_size for path in cache.rglob("*") if path.is_file()}
