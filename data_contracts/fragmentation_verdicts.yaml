description: "One row per record: fragmented QRS by Das's rule of two contiguous leads in a territory, and Malik's micro-fragmentation."
stage: fragmentation
scope: analysis
columns:
  is_fragmented: {type: BOOLEAN, unit: flag, description: "True if any territory is. NULL if none is, but missing or unassessable leads leave one open."}
  reason: {type: VARCHAR, unit: text, description: "Why is_fragmented is NULL."}
  is_inferior: {type: BOOLEAN, unit: flag, description: "Two contiguous leads of II, III and aVF are fragmented. NULL if not assessable."}
  is_lateral: {type: BOOLEAN, unit: flag, description: "Two contiguous leads of I, aVL and V6 are fragmented. NULL if not assessable."}
  is_anterior: {type: BOOLEAN, unit: flag, description: "Two contiguous leads of V1 to V5 are fragmented. NULL if not assessable."}
  micro_fragmentation_pct: {type: DOUBLE, unit: "%", description: "Share of the median QRS that three singular vectors of I, II and V1 to V6 leave unexplained. NULL unless all eight are assessable, and for `haar`."}
derived:
  follows_territories: (is_fragmented IS NOT DISTINCT FROM (is_inferior OR is_lateral OR is_anterior))::INTEGER
  has_verdict_or_reason: ((is_fragmented IS NULL) = (reason IS NOT NULL))::INTEGER
checks:
  - says: A record is fragmented exactly when a territory is
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: follows_territories, min_value: 1}
    broken_by: {is_fragmented: false, is_inferior: true}
  - says: A record has either a verdict or the reason for having none
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: has_verdict_or_reason, min_value: 1}
    broken_by: {is_fragmented: null, reason: null}
  - says: Micro-fragmentation is under 25%
    severity: warning
    type: expect_column_values_to_be_between
    kwargs: {column: micro_fragmentation_pct, min_value: 0, max_value: 25}
    broken_by: {micro_fragmentation_pct: 26}
