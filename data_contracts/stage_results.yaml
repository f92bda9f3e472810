description: One row per record, set of settings and stage, which leads from a result to what made it.
scope: warehouse
key: [dataset, record, settings_id, stage]
columns:
  dataset: {type: VARCHAR, unit: text, description: "The dataset's name."}
  record: {type: VARCHAR, unit: text, description: "The record's name in its dataset."}
  settings_id: {type: VARCHAR, unit: text, description: "The row of `settings`."}
  stage: {type: VARCHAR, unit: text, description: "The stage, such as `read` or `markers`."}
  method: {type: VARCHAR, unit: text, description: "The stage's method."}
  code_version: {type: VARCHAR, unit: text, description: "Checksum of the stage's code, contracts and numerical libraries."}
  input_sha256: {type: VARCHAR, unit: text, description: "Checksum of the content of the record's files."}
  result_key: {type: VARCHAR, unit: text, description: "The result's name in the cache."}
  run_id: {type: VARCHAR, unit: text, description: "The run that published it."}
