"""A contract's checks as a Great Expectations suite."""

from collections.abc import Collection

import great_expectations as gx
from great_expectations.data_context import AbstractDataContext
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)
from great_expectations.expectations.expectation_configuration import ExpectationConfiguration
from great_expectations.expectations.metadata_types import FailureSeverity

from ecgflow.core.contracts import Contract


def quiet_context() -> AbstractDataContext:
    """A context in memory, without progress bars or telemetry."""
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    return gx.get_context(project_config=config, mode="ephemeral")


def build_suite(contract: Contract, positions: Collection[int] | None = None) -> gx.ExpectationSuite:
    """Of `contract.all_checks`, or those at `positions`. Meta holds the position: results come unordered."""
    # Built one by one: given the whole list, a suite drops a misspelt expectation with only a log line.
    expectations = [
        ExpectationConfiguration(
            type=check.type,
            kwargs=dict(check.kwargs),
            severity=FailureSeverity(check.severity),
            description=check.says,
            meta={"position": position},
        ).to_domain_obj()
        for position, check in enumerate(contract.all_checks)
        if positions is None or position in positions
    ]
    return gx.ExpectationSuite(name=contract.name, expectations=expectations)
