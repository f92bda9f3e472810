description: "One row per record: the frontal axes and the intervals of its dominant beat, as an ECG cart prints them."
stage: measurements
scope: analysis
columns:
  n_beats: {type: INTEGER, unit: count, required: true, description: "Beats of the dominant kind: the commonest shape and label among N, S and paced beats."}
  label: {type: VARCHAR, unit: text, description: "Their label: N, S, or Q if they are paced. NULL if there are too few."}
  p_axis_deg: {type: DOUBLE, unit: degrees, description: "Frontal axis of the P wave's area: 0 is along lead I, 90 along aVF. NULL without a P wave, or if the area is lost in noise."}
  qrs_axis_deg: {type: DOUBLE, unit: degrees, description: "The same for the QRS complex."}
  t_axis_deg: {type: DOUBLE, unit: degrees, description: "The same from the J point to the end of the T wave."}
  reason: {type: VARCHAR, unit: text, description: "Why qrs_axis_deg is NULL."}
  pr_ms: {type: DOUBLE, unit: ms, description: "Median PR interval of the dominant beats. NULL if most have no P wave."}
  qrs_ms: {type: DOUBLE, unit: ms, description: "Their median QRS duration."}
  qt_ms: {type: DOUBLE, unit: ms, description: "Their median QT interval. NULL if most have no T wave."}
  qtc_bazett_ms: {type: DOUBLE, unit: ms, description: "Their median QT corrected by Bazett's formula."}
  qtc_fridericia_ms: {type: DOUBLE, unit: ms, description: "Their median QT corrected by Fridericia's formula."}
derived:
  has_axis_or_reason: ((qrs_axis_deg IS NULL) = (reason IS NOT NULL))::INTEGER
  widest_angle_deg: greatest(abs(p_axis_deg), abs(qrs_axis_deg), abs(t_axis_deg))
  qtc_from_400_ms: greatest(abs(qtc_bazett_ms - 400), abs(qtc_fridericia_ms - 400))
checks:
  - says: A record has either a QRS axis or the reason for having none
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: has_axis_or_reason, min_value: 1}
    broken_by: {qrs_axis_deg: null, reason: null}
  - says: Axes lie between -180 and 180 degrees
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: widest_angle_deg, max_value: 180}
    broken_by: {t_axis_deg: 270}
  - says: QTc is 300 to 500 ms, by Bazett's formula and by Fridericia's
    severity: warning
    type: expect_column_values_to_be_between
    kwargs: {column: qtc_from_400_ms, max_value: 100}
    broken_by: {qtc_bazett_ms: 501}
