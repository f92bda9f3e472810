description: One row per maximum, minimum and notch in the QRS complex of an assessable lead's waveform in `median_beats`.
stage: fragmentation
scope: analysis
key: [lead, point]
columns:
  lead: {type: VARCHAR, unit: text, required: true, description: "The lead's name."}
  point: {type: INTEGER, unit: index, required: true, description: "Number of the point in its lead, from 0, in order of time."}
  kind: {type: VARCHAR, unit: text, required: true, description: "maximum, minimum or notch. The spikes of a train that fragments a lead are notches."}
  time_ms: {type: DOUBLE, unit: ms, required: true, description: "Time from the QRS onset. A notch is placed at its middle."}
  amplitude_mv: {type: DOUBLE, unit: mV, required: true, description: "Height above the PQ level."}
  depth_mv: {type: DOUBLE, unit: mV, description: "A notch's depth, or a spike's height. NULL for an extremum."}
derived:
  only_notches_have_depth: ((kind = 'notch') = (depth_mv IS NOT NULL))::INTEGER
  step_ms: CASE WHEN point > 0 THEN time_ms - lag(time_ms) OVER in_key_order END
checks:
  - says: A point is a maximum, a minimum or a notch
    severity: critical
    type: expect_column_values_to_be_in_set
    kwargs: {column: kind, value_set: [maximum, minimum, notch]}
    broken_by: {kind: peak}
  - says: Notches have a depth, and extrema have none
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: only_notches_have_depth, min_value: 1}
    broken_by: {kind: notch, depth_mv: null}
  - says: A lead's points are in order of time
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: step_ms, min_value: 0}
    broken_by: {point: 1000, time_ms: -1000}
  - says: Points lie within 10 mV of the PQ level
    severity: warning
    type: expect_column_values_to_be_between
    kwargs: {column: amplitude_mv, min_value: -10, max_value: 10}
    broken_by: {amplitude_mv: 11}
