description: "One row per lead: the amplitudes of the dominant beat, as heights above its PQ level, so Q and S are negative."
stage: measurements
scope: analysis
key: [lead]
columns:
  lead: {type: VARCHAR, unit: text, required: true, description: "The lead's name."}
  p_mv: {type: DOUBLE, unit: mV, description: "The P wave's largest deflection, with its sign. NULL if most of the beats have no P wave."}
  q_mv: {type: DOUBLE, unit: mV, description: "The lowest point before the first R wave, or of a QS complex. 0 if there is no Q wave."}
  r_mv: {type: DOUBLE, unit: mV, description: "The highest point of the QRS complex. 0 if there is no R wave."}
  s_mv: {type: DOUBLE, unit: mV, description: "The lowest point after the first R wave. 0 if there is no S wave."}
  t_mv: {type: DOUBLE, unit: mV, description: "The T wave's largest deflection, with its sign. NULL if most of the beats have no T wave."}
  st_j_mv: {type: DOUBLE, unit: mV, description: "The level at the J point, which all leads share."}
  st_60_mv: {type: DOUBLE, unit: mV, description: "The level 60 ms after the J point. NULL if the next beat has begun by then."}
  noise_mv: {type: DOUBLE, unit: mV, description: "Standard deviation of the noise left in the lead's median beat."}
  n_beats: {type: INTEGER, unit: count, required: true, description: "Beats in the lead's median beat."}
  reason: {type: VARCHAR, unit: text, description: "Why all the lead's amplitudes are NULL."}
derived:
  has_values_or_reason: ((r_mv IS NULL) = (reason IS NOT NULL))::INTEGER
  wrong_side_mv: greatest(q_mv, -r_mv, s_mv)
  largest_mv: greatest(-q_mv, r_mv, -s_mv)
checks:
  - says: A lead has either its amplitudes or the reason for having none
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: has_values_or_reason, min_value: 1}
    broken_by: {r_mv: null, reason: null}
  - says: R waves point up, and Q and S waves down
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: wrong_side_mv, max_value: 0}
    broken_by: {s_mv: 1}
  - says: No wave of the QRS complex is larger than 10 mV
    severity: warning
    type: expect_column_values_to_be_between
    kwargs: {column: largest_mv, max_value: 10}
    broken_by: {s_mv: -11}
