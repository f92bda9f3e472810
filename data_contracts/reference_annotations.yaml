description: One row per annotation that came with a record. Evaluation reads these; analysis does not.
stage: read
scope: record
key: [annotator, number]
columns:
  annotator: {type: VARCHAR, unit: text, required: true, description: "Extension of the annotation file, such as atr or q1c."}
  number: {type: INTEGER, unit: index, required: true, description: "Position of the annotation in its file, from 0."}
  sample: {type: BIGINT, unit: sample, required: true, description: "Where it points, at the record's sampling rate. It may lie past the end."}
  symbol: {type: VARCHAR, unit: text, required: true, description: "WFDB's symbol: a beat (N, V, ...), a wave's peak (p, t), its onset or offset in brackets, a rhythm change (+), and so on."}
  aux: {type: VARCHAR, unit: text, description: "The attached note, such as (AFIB, cut at a date or a word that introduces a person; NULL if there is none."}
  channel: {type: INTEGER, unit: index, required: true, description: "WFDB's chan field: the signal that was annotated, from 0."}
  num: {type: INTEGER, unit: index, required: true, description: "WFDB's num field. On an onset or offset it may tell the wave: 0 P, 1 QRS, 2 T."}
  lead: {type: VARCHAR, unit: text, description: "The lead, where the annotator is named after one, as in LUDB; otherwise NULL."}
derived:
  position: sample / n_samples
checks:
  - says: Annotations are numbered from 0
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: number, min_value: 0}
    broken_by: {number: -1}
  - says: Annotations lie inside the signal
    severity: warning
    type: expect_column_values_to_be_between
    kwargs: {column: position, min_value: 0, max_value: 1, strict_max: true}
    broken_by: {sample: 1000000000}
