description: One row per correction that `ecgflow correct` has taken. Every run applies a record's corrections in the order of their ids.
scope: warehouse
key: [correction_id]
columns:
  dataset: {type: VARCHAR, unit: text, description: "The dataset's name."}
  record: {type: VARCHAR, unit: text, description: "The record's name in its dataset."}
  time_s: {type: DOUBLE, unit: s, description: "The beat's time from the start of the record, as you gave it."}
  label: {type: VARCHAR, unit: text, description: "An AAMI class, which relabels the beat within 150 ms or adds one; or `delete`."}
  correction_id: {type: BIGINT, unit: index, description: "What `ecgflow correct --withdraw` takes."}
  made_at: {type: TIMESTAMP, unit: UTC, description: "When it was taken."}
