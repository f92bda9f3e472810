description: >-
  One row per record, with the time in which episodes were looked for. A record that was analysed before ecgflow
  found episodes has no row until it is run again.
stage: abnormal
scope: analysis
columns:
  judged_s: {type: DOUBLE, unit: s, required: true, description: "Time in which the rhythm could be judged: trusted beats in good signal, and every episode."}
  atrial_judged_s: {type: DOUBLE, unit: s, required: true, description: "The part of it with enough conducted beats to tell atrial fibrillation and flutter; their burden is a share of this."}
  reason: {type: VARCHAR, unit: text, description: "Why either is 0; otherwise NULL."}
derived:
  judged_share: judged_s * fs / n_samples
  atrial_shortfall_s: judged_s - atrial_judged_s
  reason_fits: CAST((reason IS NOT NULL) = (atrial_judged_s = 0) AS INTEGER)
checks:
  - says: The time judged lies inside the signal
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: judged_share, min_value: 0, max_value: 1.000001}
    broken_by: {judged_s: 1000000000}
  - says: The atria are judged only where the rhythm is
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: atrial_shortfall_s, min_value: 0}
    broken_by: {atrial_judged_s: 1000000000}
  - says: A rhythm that was not judged has its reason
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: reason_fits, min_value: 1}
    broken_by: {atrial_judged_s: 0, reason: null}
