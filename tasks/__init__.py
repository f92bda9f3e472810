"""Prefect tasks: fetching, each stage, publishing and evaluating."""
