# Scheduled ingestion and re-evaluation on your own Prefect server; docs/operations.md has the steps.
name: ecgflow
prefect-version: 3.9.8

# The worker imports the installed package, so there is no code to build or fetch.
build: null
push: null
pull: []

deployments:
  - name: nightly-ingestion
    description: Takes new or changed records into the warehouse.
    entrypoint: ecgflow.flows.ingest.ingest
    parameters:
      targets: [mitdb]
      workspace: ~/ecgflow-workspace  # not a relative path: a worker starts each run in a new folder
    schedules:
      - cron: "0 2 * * *"
        timezone: UTC
    concurrency_limit:
      limit: 1
      collision_strategy: CANCEL_NEW  # a run that is due while the last still works is dropped
    work_pool:
      name: ecgflow

  - name: nightly-evaluation
    description: Scores the stored results again. No stage computes.
    entrypoint: ecgflow.flows.evaluate.evaluate
    parameters:
      workspace: ~/ecgflow-workspace
    schedules:
      - cron: "0 5 * * *"
        timezone: UTC
    work_pool:
      name: ecgflow
