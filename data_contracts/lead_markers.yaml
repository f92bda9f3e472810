description: One row per beat and lead, with the bounds and peaks of the waves as that lead shows them.
stage: markers
scope: analysis
key: [beat, lead]
columns:
  beat: {type: INTEGER, unit: index, required: true, description: "Number of the beat, as in `beats`."}
  lead: {type: VARCHAR, unit: text, required: true, description: "Name of the lead."}
  p_on: {type: BIGINT, unit: sample, description: "Onset of the P wave. NULL if absent."}
  p_peak: {type: BIGINT, unit: sample, description: "Peak of the P wave. NULL if absent."}
  p_off: {type: BIGINT, unit: sample, description: "End of the P wave. NULL if absent."}
  qrs_on: {type: BIGINT, unit: sample, description: "Onset of the QRS complex. NULL if absent."}
  qrs_peak: {type: BIGINT, unit: sample, description: "Largest deflection of the QRS complex. NULL if absent."}
  qrs_off: {type: BIGINT, unit: sample, description: "End of the QRS complex (J point). NULL if absent."}
  t_peak: {type: BIGINT, unit: sample, description: "Peak of the T wave; of its last phase, if it has two. NULL if absent."}
  t_off: {type: BIGINT, unit: sample, description: "End of the T wave. NULL if absent."}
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
