description: One row per record whose file holds the recorder's own measurements. Evaluation reads these; analysis does not.
stage: read
scope: record
columns:
  source: {type: VARCHAR, unit: text, required: true, description: "The format of the file that held them."}
  heart_rate_bpm: {type: DOUBLE, unit: bpm, description: "Ventricular rate."}
  pr_ms: {type: DOUBLE, unit: ms, description: "PR interval."}
  qrs_ms: {type: DOUBLE, unit: ms, description: "QRS duration."}
  qt_ms: {type: DOUBLE, unit: ms, description: "QT interval."}
  qtc_ms: {type: DOUBLE, unit: ms, description: "QT corrected by the recorder's formula, which is usually Bazett's."}
  p_axis_deg: {type: DOUBLE, unit: degrees, description: "Frontal axis of the P wave, from -180 to 180."}
  qrs_axis_deg: {type: DOUBLE, unit: degrees, description: "Frontal axis of the QRS complex, from -180 to 180."}
  t_axis_deg: {type: DOUBLE, unit: degrees, description: "Frontal axis of the T wave, from -180 to 180."}
derived:
  qt_beyond_qrs_ms: qt_ms - qrs_ms
checks:
  - says: The recorder's QT is longer than its QRS
    severity: warning
    type: expect_column_values_to_be_between
    kwargs: {column: qt_beyond_qrs_ms, min_value: 0, strict_min: true}
    broken_by: {qt_ms: 80, qrs_ms: 100}
