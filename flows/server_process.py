"""Prefect's server on loopback, as a child process that ends with its parent, even one that is killed.

Run as `python -m ecgflow.flows.server_process PORT [FOLDER]`. It prints its API's URL at once, and
answers there when it has started. With a folder it keeps its database in it, and has the scheduler and
the UI. Without, it is Prefect's temporary server, on a database of its own that goes when it does.
"""

import asyncio
import gc
import os
import shutil
import socket
import sys
import tempfile
import threading
from pathlib import Path

_TEMPORARY = {
    "PREFECT_UI_ENABLED": "false",
    # Replaying every migration and registering blocks would more than double the start-up.
    "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
}


def main(port: int, folder: Path | None) -> None:
    """Serves until its input closes."""
    listener = socket.create_server(("127.0.0.1", port))
    url = f"http://127.0.0.1:{listener.getsockname()[1]}/api"
    print(url, flush=True)
    home = folder or Path(tempfile.mkdtemp(prefix="ecgflow-prefect-"))
    threading.Thread(target=_end_with_parent, args=[None if folder else home], daemon=True).start()
    os.environ["PREFECT_HOME"] = str(home)
    if folder:
        os.environ["PREFECT_API_URL"] = url
    else:
        os.environ.update(
            _TEMPORARY, PREFECT_SERVER_DATABASE_CONNECTION_URL=f"sqlite+aiosqlite:///{home}/prefect.db"
        )
    try:
        asyncio.run(_serve(listener, is_temporary=folder is None))
    finally:
        if not folder:
            shutil.rmtree(home, ignore_errors=True)


def _end_with_parent(scratch: Path | None) -> None:
    os.read(sys.stdin.fileno(), 1)  # returns when the parent's end of the pipe closes
    if scratch:
        shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)  # a graceful stop would wait many seconds for events that nobody will read


async def _serve(listener: socket.socket, is_temporary: bool) -> None:
    gc.disable()  # importing makes many objects and no garbage
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=is_temporary)
    if is_temporary:
        await _create_tables()
    gc.freeze()
    gc.enable()
    await uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on")).serve([listener])


async def _create_tables() -> None:
    """Straight from Prefect's models. (`create_all` stops at an index that they declare twice.)"""
    from prefect.server.database import provide_database_interface
    from sqlalchemy.schema import CreateIndex, CreateTable

    database = provide_database_interface()
    async with (await database.engine()).begin() as connection:
        for table in database.Base.metadata.tables.values():
            await connection.execute(CreateTable(table))
            for index in table.indexes:
                if index.unique:  # the others only serve speed, and some are for PostgreSQL alone
                    await connection.execute(CreateIndex(index, if_not_exists=True))


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(sys.argv[2]) if sys.argv[2:] else None)
