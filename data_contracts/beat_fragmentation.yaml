description: One row per beat and lead, judged by itself. Ventricular and paced beats get their kinds of Table 4 here.
stage: fragmentation
scope: analysis
key: [beat, lead]
columns:
  beat: {type: INTEGER, unit: index, required: true, description: "Number of the beat, as in `beats`."}
  lead: {type: VARCHAR, unit: text, required: true, description: "The lead's name."}
  is_fragmented: {type: BOOLEAN, unit: flag, description: "NULL where the beat is not assessable in this lead."}
  reason: {type: VARCHAR, unit: text, description: "Why it is not assessable; otherwise NULL."}
  morphology: {type: VARCHAR, unit: text, description: "As in `fragmentation`."}
  subtype: {type: VARCHAR, unit: text, description: "As in `fragmentation`."}
  n_maxima: {type: INTEGER, unit: count, description: "Maxima in the QRS complex."}
  n_minima: {type: INTEGER, unit: count, description: "Minima in the QRS complex."}
  n_notches: {type: INTEGER, unit: count, description: "Notches in the QRS complex."}
derived:
  has_verdict_or_reason: ((is_fragmented IS NULL) = (reason IS NOT NULL))::INTEGER
  is_named: (NOT is_fragmented OR morphology IS NOT NULL)::INTEGER
checks:
  - says: A beat has either a verdict or the reason for having none
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: has_verdict_or_reason, min_value: 1}
    broken_by: {is_fragmented: null, reason: null}
  - says: A fragmented beat has a morphology
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: is_named, min_value: 1}
    broken_by: {is_fragmented: true, morphology: null}
