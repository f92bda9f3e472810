description: "One row per measured lead: the dominant beat from before its P wave to after its T wave, on which `lead_measurements` is read. All leads share their times."
stage: measurements
scope: analysis
key: [lead]
columns:
  lead: {type: VARCHAR, unit: text, required: true, description: "The lead's name."}
  waveform_mv: {type: "FLOAT[]", unit: mV, required: true, description: "Height above the PQ level. Value i, from 0, lies at start_ms + i * step_ms."}
  start_ms: {type: DOUBLE, unit: ms, required: true, description: "Time of the first value, from the QRS onset."}
  step_ms: {type: DOUBLE, unit: ms, required: true, description: "Time between values."}
  p_on_ms: {type: DOUBLE, unit: ms, description: "Onset of the P wave, from the QRS onset. NULL if absent."}
  p_off_ms: {type: DOUBLE, unit: ms, description: "End of the P wave. NULL if absent."}
  qrs_ms: {type: DOUBLE, unit: ms, required: true, description: "The QRS complex lasts from time 0 to this, the J point. It can be up to 10 ms before that of `markers`."}
  t_off_ms: {type: DOUBLE, unit: ms, description: "End of the T wave. NULL if absent."}
derived:
  smallest_margin_ms: least(least(p_on_ms, 0) - start_ms, start_ms + len(waveform_mv) * step_ms - greatest(qrs_ms, t_off_ms))
checks:
  - says: The waveform holds all the beat's waves
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: smallest_margin_ms, min_value: 0}
    broken_by: {t_off_ms: 100000}
