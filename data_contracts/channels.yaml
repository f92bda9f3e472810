description: One row per channel of a record, with why it is not an ECG if it is not.
stage: read
scope: analysis
key: [channel]
columns:
  channel: {type: VARCHAR, unit: text, required: true, description: "The channel's name."}
  is_ecg: {type: BOOLEAN, unit: flag, required: true, description: "False if its name, its unit or its signal shows it to be something else. A flat channel counts as ECG, and has its spans in `signal_quality`."}
  is_kept: {type: BOOLEAN, unit: flag, required: true, description: "True for the record's leads. One that is no ECG is kept if it was picked by name, if it has a standard lead's name, or if the record has no ECG at all, and then no beats."}
  reason: {type: VARCHAR, unit: text, description: "Why it is not an ECG."}
  height_mv: {type: DOUBLE, unit: mV, description: "The median range of the signal over 2 s. NULL if it is flat or was not read."}
derived:
  n_kept_others: CASE WHEN is_kept AND NOT is_ecg THEN 1 ELSE 0 END
  highest_ecg_mv: max(CASE WHEN is_ecg THEN height_mv END) OVER (PARTITION BY batch_member)
checks:
  - says: Every lead is an ECG; `channels.reason` says why one is not
    severity: warning
    type: expect_column_values_to_be_between
    kwargs: {column: n_kept_others, max_value: 0}
    broken_by: {is_ecg: false, is_kept: true}
  - says: The ECG is 0.02 to 40 mV high; overrule a wrong unit with --set read.force_unit=V, mV or uV
    severity: warning
    type: expect_column_values_to_be_between
    kwargs: {column: highest_ecg_mv, min_value: 0.02, max_value: 40}
    broken_by: {is_ecg: true, height_mv: 1000}
