description: One row per beat, with the bounds and peaks of its waves from all leads combined.
stage: markers
scope: analysis
key: [beat]
columns:
  beat: {type: INTEGER, unit: index, required: true, description: "Number of the beat, as in `beats`."}
  p_on: {type: BIGINT, unit: sample, description: "Onset of the P wave. NULL if absent."}
  p_peak: {type: BIGINT, unit: sample, description: "Peak of the P wave. NULL if absent."}
  p_off: {type: BIGINT, unit: sample, description: "End of the P wave. NULL if absent."}
  qrs_on: {type: BIGINT, unit: sample, description: "Onset of the QRS complex. NULL if absent."}
  qrs_peak: {type: BIGINT, unit: sample, description: "Largest deflection of the QRS complex. NULL if absent."}
  qrs_off: {type: BIGINT, unit: sample, description: "End of the QRS complex (J point). NULL if absent."}
  t_peak: {type: BIGINT, unit: sample, description: "Peak of the T wave; of its last phase, if it has two. NULL if absent."}
  t_off: {type: BIGINT, unit: sample, description: "End of the T wave. NULL if absent."}
  is_calibration: {type: BOOLEAN, unit: flag, required: true, description: "True if the beat's given marks calibrated a template. Evaluation leaves it out."}
derived:
  # Each mark less the latest of those that should precede it.
  smallest_step: >-
    least(
      p_peak - p_on,
      p_off - greatest(p_on, p_peak),
      qrs_on - greatest(p_on, p_peak, p_off),
      qrs_peak - greatest(p_on, p_peak, p_off, qrs_on),
      qrs_off - greatest(p_on, p_peak, p_off, qrs_on, qrs_peak),
      t_peak - greatest(p_on, p_peak, p_off, qrs_on, qrs_peak, qrs_off),
      t_off - greatest(p_on, p_peak, p_off, qrs_on, qrs_peak, qrs_off, t_peak))
  marks_outside: >-
    (least(p_on, p_peak, p_off, qrs_on, qrs_peak, qrs_off, t_peak, t_off) < 0
    OR greatest(p_on, p_peak, p_off, qrs_on, qrs_peak, qrs_off, t_peak, t_off) >= n_samples)::INTEGER
  pr_ms: (qrs_on - p_on) * 1000 / fs
  qrs_ms: (qrs_off - qrs_on) * 1000 / fs
  qt_ms: (t_off - qrs_on) * 1000 / fs
checks:
  - says: A beat's markers are in order
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: smallest_step, min_value: 0}
    broken_by: {qrs_on: 2, qrs_off: 1}
  - says: Markers lie inside the signal
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: marks_outside, max_value: 0}
    broken_by: {t_off: 1000000000}
  - says: PR intervals last 60 to 400 ms
    severity: warning
    type: expect_column_values_to_be_between
    kwargs: {column: pr_ms, min_value: 60, max_value: 400}
    broken_by: {p_on: 0, qrs_on: 0}
  - says: QRS complexes last 40 to 260 ms
    severity: warning
    type: expect_column_values_to_be_between
    kwargs: {column: qrs_ms, min_value: 40, max_value: 260}
    broken_by: {qrs_on: 0, qrs_off: 0}
  - says: QT intervals last 200 to 700 ms
    severity: warning
    type: expect_column_values_to_be_between
    kwargs: {column: qt_ms, min_value: 200, max_value: 700}
    broken_by: {qrs_on: 0, t_off: 0}
