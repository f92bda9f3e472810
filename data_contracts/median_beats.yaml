description: "One row per lead that has one: the waveform that `fragmentation` judged, at each instant the mean of the middle half of the aligned beats. For `haar` it is the most typical single beat, cleaned."
stage: fragmentation
scope: analysis
key: [lead]
columns:
  lead: {type: VARCHAR, unit: text, required: true, description: "The lead's name."}
  waveform_mv: {type: "FLOAT[]", unit: mV, required: true, description: "Height above the PQ level. Value i, from 0, lies at start_ms + i * step_ms."}
  start_ms: {type: DOUBLE, unit: ms, required: true, description: "Time of the first value, from the QRS onset."}
  step_ms: {type: DOUBLE, unit: ms, required: true, description: "Time between values."}
  qrs_ms: {type: DOUBLE, unit: ms, required: true, description: "The QRS complex lasts from time 0 to this."}
derived:
  after_qrs_ms: start_ms + len(waveform_mv) * step_ms - qrs_ms
checks:
  - says: The waveform starts before the QRS complex
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: start_ms, max_value: 0}
    broken_by: {start_ms: 1}
  - says: The waveform ends after the QRS complex
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: after_qrs_ms, min_value: 0}
    broken_by: {qrs_ms: 100000}
