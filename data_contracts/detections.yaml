description: One row per detected beat, before it is labelled.
stage: beats
scope: internal
key: [beat]
columns:
  beat: {type: INTEGER, unit: index, required: true, description: "Number of the beat in its record, from 0."}
  sample: {type: BIGINT, unit: sample, required: true, description: "The beat's fiducial point."}
  time_s: {type: DOUBLE, unit: s, required: true, description: "Time from the start of the record."}
  rr_ms: {type: DOUBLE, unit: ms, description: "Time since the beat before; NULL for the first beat, beside an untrusted beat, and across a gap, a flat span or over 2 s of noise in every lead."}
  is_trusted: {type: BOOLEAN, unit: flag, required: true, description: "False where every lead is too poor to be sure of the beat."}
derived:
  step: sample - lag(sample) OVER in_key_order
  position: sample / n_samples
checks:
  - says: Beats are in order of time
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: step, min_value: 1}
    broken_by: {sample: 0}
  - says: Beats lie inside the signal
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: position, min_value: 0, max_value: 1, strict_max: true}
    broken_by: {sample: 1000000000}
  - says: RR intervals last 160 to 3000 ms
    severity: warning
    type: expect_column_values_to_be_between
    kwargs: {column: rr_ms, min_value: 160, max_value: 3000}
    broken_by: {rr_ms: 5000}
