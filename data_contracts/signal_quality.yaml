description: One row per span of time in which a lead is missing or poor. A clean record has no rows.
stage: read
scope: analysis
key: [lead, kind, start_sample]
columns:
  lead: {type: VARCHAR, unit: text, required: true, description: "The lead's name."}
  kind: {type: VARCHAR, unit: text, required: true, description: "gap (samples missing for over 20 ms), flat (one value for 1 s or more, or a square calibration pulse), clipped (held at the lead's limit) or noisy (no beats stand clear of the background and of the movement of the baseline)."}
  start_sample: {type: BIGINT, unit: sample, required: true, description: "The span's first sample."}
  end_sample: {type: BIGINT, unit: sample, required: true, description: "The first sample after the span."}
  start_s: {type: DOUBLE, unit: s, required: true, description: "Start of the span, from the start of the record."}
  end_s: {type: DOUBLE, unit: s, required: true, description: "End of the span, from the start of the record."}
  reason: {type: VARCHAR, unit: text, description: "Why a span is noisy: noise or motion, regular spikes, a rate above 350 a minute, or that the channel is not an ECG. NULL for the other kinds."}
derived:
  unreadable_s: CASE WHEN reason LIKE 'regular spikes%' OR reason LIKE 'sharp waves%' THEN end_s - start_s END
  span_length: end_sample - start_sample
  end_position: end_sample / n_samples
  flat_s: CASE WHEN kind = 'flat' THEN end_s - start_s END
  clipped_share: sum(CASE WHEN kind = 'clipped' THEN end_sample - start_sample ELSE 0 END) OVER (PARTITION BY batch_member, lead) / n_samples
  noisy_share: sum(CASE WHEN kind = 'noisy' THEN end_sample - start_sample ELSE 0 END) OVER (PARTITION BY batch_member, lead) / n_samples
checks:
  - says: Spans are of a known kind
    severity: critical
    type: expect_column_values_to_be_in_set
    kwargs: {column: kind, value_set: [gap, flat, clipped, noisy]}
    broken_by: {kind: odd}
  - says: Spans end after they start
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: span_length, min_value: 1}
    broken_by: {end_sample: 0}
  - says: Spans lie inside the signal
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: end_position, min_value: 0, max_value: 1}
    broken_by: {end_sample: 1000000000}
  - says: No lead is flat for over 2 s
    severity: warning
    type: expect_column_values_to_be_between
    kwargs: {column: flat_s, max_value: 2}
    broken_by: {kind: flat, start_s: 0, end_s: 5}
  - says: No lead is clipped for over 0.1% of the record
    severity: warning
    type: expect_column_values_to_be_between
    kwargs: {column: clipped_share, max_value: 0.001}
    broken_by: {kind: clipped, start_sample: 0, end_sample: 1000}
  - says: No lead is noisy for over half of the record
    severity: warning
    type: expect_column_values_to_be_between
    kwargs: {column: noisy_share, max_value: 0.5}
    broken_by: {kind: noisy, start_sample: 0, end_sample: 1000000000}
  - says: No lead holds regular spikes, or a rate above 350 a minute
    severity: warning
    type: expect_column_values_to_be_null
    kwargs: {column: unreadable_s}
    broken_by: {reason: regular spikes}
