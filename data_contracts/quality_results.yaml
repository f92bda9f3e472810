description: One row per record, set of settings and contract check, with its outcome.
scope: warehouse
key: [dataset, record, settings_id, table_name, says]
columns:
  dataset: {type: VARCHAR, unit: text, description: "The dataset's name."}
  record: {type: VARCHAR, unit: text, description: "The record's name in its dataset."}
  settings_id: {type: VARCHAR, unit: text, description: "The row of `settings`."}
  stage: {type: VARCHAR, unit: text, description: "The stage that made the table."}
  table_name: {type: VARCHAR, unit: text, description: "The contract."}
  says: {type: VARCHAR, unit: text, description: "What the check expects."}
  severity: {type: VARCHAR, unit: text, description: "`critical` quarantines a record that fails; `warning` does not."}
  n_rows: {type: BIGINT, unit: count, description: "Rows checked."}
  n_unexpected: {type: BIGINT, unit: count, description: "Rows that failed, or 1 if a check of the whole table did."}
  is_met: {type: BOOLEAN, unit: flag, description: "True if the check passed."}
