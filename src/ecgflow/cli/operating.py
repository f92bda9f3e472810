"""`serve` and `prune`."""

from argparse import Namespace

from ecgflow.cli.ingesting import request_of
from ecgflow.cli.running import overrides_of
from ecgflow.core.terminal import say, size_text
from ecgflow.core.workspace import Workspace
from ecgflow.flows.environment import set_console_logging
from ecgflow.flows.server import starting_server
from ecgflow.pipeline.cache import pruning
from ecgflow.pipeline.intake import open_intake
from ecgflow.settings import load_settings


def serve(arguments: Namespace) -> None:
    """Ingests and evaluates on a schedule, until it is stopped."""
    workspace = Workspace.at(arguments.workspace)
    overrides = overrides_of(arguments)
    settings = load_settings(arguments.config, overrides)
    with open_intake(request_of(arguments, is_scheduled=True), workspace, settings):
        pass  # a mistake is better met now than at two in the morning
    set_console_logging(arguments.verbose)
    from ecgflow.flows import schedule  # Prefect reads its logging settings as it is imported

    for cron in filter(None, (arguments.cron, arguments.evaluate_cron)):
        schedule.check_cron(cron)
    with starting_server(arguments.port, workspace.private / "prefect") as connect:
        url = connect([])
        parameters = {
            "targets": arguments.targets,
            "workspace": str(workspace.root),
            "records": arguments.records or None,
            "source": arguments.source,
            "config": arguments.config,
            "overrides": overrides,
            "dataset": arguments.dataset,
        }
        message = (
            f"Ingesting at '{arguments.cron}' (UTC). Prefect: {url.removesuffix('/api')}  Stop with Ctrl-C."
        )
        schedule.serve(
            parameters,
            arguments.cron,
            arguments.evaluate_cron,
            arguments.now,
            lambda: print(message, flush=True),
        )


def prune(arguments: Namespace) -> None:
    """Says how much it freed."""
    n_files, n_bytes = pruning.prune(Workspace.at(arguments.workspace))
    say(f"Removed or shrank {n_files} cached files, {size_text(n_bytes)}.")
