description: One row per diagnosis or label that came with a record. None of them is ecgflow's own finding.
stage: read
scope: record
key: [code, name]
columns:
  code: {type: VARCHAR, unit: text, description: "A SNOMED CT code, or a label as its table gives it; NULL for a diagnosis in words."}
  name: {type: VARCHAR, unit: text, description: "From the dataset's own list, or else ecgflow's list of common ECG findings; otherwise the words or the code as given."}
checks:
  - says: Every diagnosis has a name
    severity: critical
    type: expect_column_values_to_not_be_null
    kwargs: {column: name}
    broken_by: {name: null}
