description: One row per beat, with its AAMI class.
stage: abnormal
scope: analysis
key: [beat]
columns:
  beat: {type: INTEGER, unit: index, required: true, description: "Number of the beat in its record, from 0."}
  sample: {type: BIGINT, unit: sample, required: true, description: "The beat's fiducial point."}
  time_s: {type: DOUBLE, unit: s, required: true, description: "Time from the start of the record."}
  rr_ms: {type: DOUBLE, unit: ms, description: "Time since the beat before; NULL for the first beat, beside an untrusted beat, and across a gap, a flat span or over 2 s of noise in every lead."}
  is_trusted: {type: BOOLEAN, unit: flag, required: true, description: "False where every lead is too poor to be sure of the beat, and in ventricular fibrillation."}
  label: {type: VARCHAR, unit: text, required: true, description: "AAMI class: N normal or bundle-branch block, S supraventricular premature or escape, V ventricular ectopic, F fusion, Q paced or unreadable."}
  is_abnormal: {type: BOOLEAN, unit: flag, required: true, description: "True for every label but N. To count ectopic beats, use label."}
  reason: {type: VARCHAR, unit: text, description: "Why the beat was flagged; NULL for N."}
  is_paced: {type: BOOLEAN, unit: flag, required: true, description: "True where a pacemaker drives the ventricles. Lee's methods never set it."}
  shape_group: {type: INTEGER, unit: index, required: true, description: "Beats of one QRS shape share a number. 0 is the record's normal shape."}
  is_corrected: {type: BOOLEAN, unit: flag, required: true, description: "True for a beat that a correction relabelled or added."}
  rhythm: {type: VARCHAR, unit: text, description: "The kind of the episode of fibrillation, flutter or tachycardia that the beat lies in, or `unknown` where the atria could not be judged. NULL in sinus rhythm."}
  is_reconciled: {type: BOOLEAN, unit: flag, required: true, description: "True where the label was made to agree with the rhythm. False for a corrected beat and under Lee's methods."}
derived:
  atrial_label: CASE WHEN is_reconciled AND rhythm IN ('atrial_fibrillation', 'atrial_flutter') THEN label END
  tachycardia_label: CASE WHEN rhythm = 'ventricular_tachycardia' THEN label END
  trusted_in_fibrillation: CAST(is_reconciled AND is_trusted AND rhythm = 'ventricular_fibrillation' AS INTEGER)
  flag_fits_label: CAST(is_abnormal = (label <> 'N') AND is_abnormal = (reason IS NOT NULL) AS INTEGER)
  doubtful_label: CASE WHEN is_paced OR NOT is_trusted THEN label END
checks:
  - says: Labels are AAMI classes
    severity: critical
    type: expect_column_values_to_be_in_set
    kwargs: {column: label, value_set: ["N", "S", "V", "F", "Q"]}
    broken_by: {label: X}
  - says: A beat is flagged, with a reason, exactly when its label is not N
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: flag_fits_label, min_value: 1}
    broken_by: {label: V, is_abnormal: false}
  - says: Paced and untrusted beats are labelled Q
    severity: critical
    type: expect_column_values_to_be_in_set
    kwargs: {column: doubtful_label, value_set: ["Q"]}
    broken_by: {label: "N", is_trusted: false}
  - says: No beat in atrial fibrillation or flutter is labelled S
    severity: critical
    type: expect_column_values_to_be_in_set
    kwargs: {column: atrial_label, value_set: ["N", "V", "F", "Q"]}
    broken_by: {label: S, rhythm: atrial_fibrillation, is_reconciled: true}
  - says: Beats in ventricular tachycardia are labelled V
    severity: critical
    type: expect_column_values_to_be_in_set
    kwargs: {column: tachycardia_label, value_set: ["V"]}
    broken_by: {label: "N", rhythm: ventricular_tachycardia}
  - says: No beat in ventricular fibrillation is trusted
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: trusted_in_fibrillation, max_value: 0}
    broken_by: {is_trusted: true, rhythm: ventricular_fibrillation, is_reconciled: true}
  - says: Shape groups are numbered from 0
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: shape_group, min_value: 0}
    broken_by: {shape_group: -1}
