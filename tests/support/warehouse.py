"""Looking into a workspace's warehouse."""

from ecgflow.core.contracts import all_contracts
from ecgflow.warehouse.connection import open_warehouse


def query(workspace, sql, *parameters):
    with open_warehouse(workspace) as connection:
        return connection.execute(sql, parameters).fetchall()


def result_rows(workspace):
    """Every row that depends on the records and settings alone, and not on the run that wrote it."""
    tables = [c for c in all_contracts() if c.scope in ("analysis", "record") or c.name.endswith("_results")]
    rows = {}
    with open_warehouse(workspace) as connection:
        for table in tables:
            excluded = "EXCLUDE (run_id)" if "run_id" in table.columns else ""
            sql = f"SELECT * {excluded} FROM {table.stored_name} ORDER BY ALL"
            rows[table.name] = connection.execute(sql).fetchall()
    return rows


def computed_in_latest_run(workspace):
    """By stage, for the stages that computed anything."""
    latest = "SELECT run_id FROM runs ORDER BY started_at DESC LIMIT 1"
    return dict(
        query(workspace, f"SELECT stage, n_computed FROM run_stages WHERE n_computed AND run_id = ({latest})")
    )
