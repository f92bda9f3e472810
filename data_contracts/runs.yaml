description: One row per run.
scope: warehouse
key: [run_id]
columns:
  run_id: {type: VARCHAR, unit: text, description: "The run's name, which is its flow run's id in Prefect."}
  started_at: {type: TIMESTAMP, unit: UTC, description: "When it started."}
  published_at: {type: TIMESTAMP, unit: UTC, description: "When it last wrote to the warehouse."}
  status: {type: VARCHAR, unit: text, description: "`completed`, `failed` if any record or the run itself failed, or `unfinished`."}
  datasets: {type: "VARCHAR[]", unit: text, description: "The datasets that it took up."}
  settings_id: {type: VARCHAR, unit: text, description: "The row of `settings` that it was given."}
  ecgflow_version: {type: VARCHAR, unit: text, description: "The release that ran."}
  n_records: {type: INTEGER, unit: count, description: "Records asked for."}
  n_updated: {type: INTEGER, unit: count, description: "Records whose rows it wrote."}
  n_failed: {type: INTEGER, unit: count, description: "Records that failed."}
  reason: {type: VARCHAR, unit: text, description: "Why the whole run stopped, if it did."}
