description: One row per cell of the table that `ecgflow attach` has put beside a dataset. An empty cell has no row.
scope: warehouse
key: [dataset, record, name]
columns:
  dataset: {type: VARCHAR, unit: text, description: "The dataset's name."}
  record: {type: VARCHAR, unit: text, description: "The record's name in its dataset."}
  name: {type: VARCHAR, unit: text, description: "The column's heading, such as `subject` or `group`."}
  value: {type: VARCHAR, unit: text, description: "The cell, as text."}
