description: "One row per lead: whether its QRS complex is fragmented, and in which way."
stage: fragmentation
scope: analysis
key: [lead]
columns:
  lead: {type: VARCHAR, unit: text, required: true, description: "The lead's name."}
  is_fragmented: {type: BOOLEAN, unit: flag, description: "For `default`, whether `score` reaches the setting `fragmentation.threshold`. NULL where the lead is not assessable."}
  reason: {type: VARCHAR, unit: text, description: "Why the lead is not assessable; otherwise NULL."}
  morphology: {type: VARCHAR, unit: text, description: "The name in Maheshwari's Table 3 or 4, such as `notched R`. NULL where none applies. `default` also names shapes that score under the threshold."}
  subtype: {type: VARCHAR, unit: text, description: "The letter and sub-type in Table 3, such as B2. NULL for a wide QRS."}
  n_maxima: {type: INTEGER, unit: count, description: "Maxima in the QRS complex."}
  n_minima: {type: INTEGER, unit: count, description: "Minima in the QRS complex."}
  n_notches: {type: INTEGER, unit: count, description: "Notches in the QRS complex."}
  qrs_ms: {type: DOUBLE, unit: ms, description: "QRS duration from all leads. From 120 ms, Table 4 applies."}
  n_beats: {type: INTEGER, unit: count, required: true, description: "Beats behind the judged waveform: those in the median, or 1 for `haar`."}
  beat_agreement: {type: DOUBLE, unit: ratio, description: "Share of the assessable single beats of the same shape that get the same verdict."}
  noise_mv: {type: DOUBLE, unit: mV, description: "Standard deviation of the noise left in the median beat. NULL for `haar`."}
  floor_mv: {type: DOUBLE, unit: mV, description: "The smallest deflection that could count by itself. NULL for `haar`."}
  score: {type: DOUBLE, unit: ratio, description: "0 to 1. It rises with the number, sharpness and repeatability of the deflections, against the lead's noise and size. It is no probability. NULL where the lead is not assessable, and for `haar`."}
  benign_variant: {type: VARCHAR, unit: text, description: "In a lead that is not fragmented: terminal slur or hump, bundle-branch pattern, or tiny polyphasic complex. NULL if none was seen, and for `haar`."}
derived:
  has_verdict_or_reason: ((is_fragmented IS NULL) = (reason IS NOT NULL))::INTEGER
  is_named: (NOT is_fragmented OR morphology IS NOT NULL)::INTEGER
checks:
  - says: A lead has either a verdict or the reason for having none
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: has_verdict_or_reason, min_value: 1}
    broken_by: {is_fragmented: null, reason: null}
  - says: A fragmented lead has a morphology
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: is_named, min_value: 1}
    broken_by: {is_fragmented: true, morphology: null}
  - says: The share of beats that agree is 0 to 1
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: beat_agreement, min_value: 0, max_value: 1}
    broken_by: {beat_agreement: 1.5}
  - says: A score is 0 to 1
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: score, min_value: 0, max_value: 1}
    broken_by: {score: 1.5}
  - says: A benign variant is one of the three
    severity: critical
    type: expect_column_values_to_be_in_set
    kwargs: {column: benign_variant, value_set: [terminal slur or hump, bundle-branch pattern, tiny polyphasic complex]}
    broken_by: {benign_variant: other}
  - says: A QRS complex has at most 8 notches
    severity: warning
    type: expect_column_values_to_be_between
    kwargs: {column: n_notches, max_value: 8}
    broken_by: {n_notches: 9}
