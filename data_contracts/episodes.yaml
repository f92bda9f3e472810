description: >-
  One row per episode of arrhythmia. Fibrillation, flutter and the tachycardias never overlap; bigeminy, trigeminy
  and pauses may lie inside atrial fibrillation or flutter. `rhythm_coverage` says whether a record without rows was judged.
stage: abnormal
scope: analysis
key: [episode]
columns:
  episode: {type: INTEGER, unit: index, required: true, description: "Number of the episode in its record, from 0, in order of time."}
  kind: {type: VARCHAR, unit: text, required: true, description: "atrial_fibrillation, atrial_flutter, supraventricular_tachycardia, ventricular_tachycardia, ventricular_fibrillation (with ventricular flutter), bigeminy, trigeminy (both ventricular) or pause."}
  start_sample: {type: BIGINT, unit: sample, required: true, description: "The episode's first sample: halfway from the beat before to its first beat. A pause starts at the beat before it."}
  end_sample: {type: BIGINT, unit: sample, required: true, description: "The first sample after the episode. A pause ends at the beat after it."}
  start_s: {type: DOUBLE, unit: s, required: true, description: "Start of the episode, from the start of the record."}
  end_s: {type: DOUBLE, unit: s, required: true, description: "End of the episode, from the start of the record."}
  duration_s: {type: DOUBLE, unit: s, required: true, description: "Length of the episode."}
  n_beats: {type: INTEGER, unit: count, required: true, description: "Beats in it; 0 for a pause and for ventricular fibrillation."}
  mean_heart_rate_bpm: {type: DOUBLE, unit: 1/min, description: "A minute over the mean interval between its beats; NULL for a pause and for ventricular fibrillation."}
derived:
  episode_length: end_sample - start_sample
  end_position: end_sample / n_samples
  since_last_rhythm: >-
    CASE WHEN kind NOT IN ('bigeminy', 'trigeminy', 'pause') THEN start_sample - coalesce(max(end_sample)
    FILTER (WHERE kind NOT IN ('bigeminy', 'trigeminy', 'pause'))
    OVER (PARTITION BY batch_member ORDER BY episode ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) END
  tachycardia_beats: CASE WHEN kind LIKE '%tachycardia' THEN n_beats END
  tachycardia_rate_bpm: CASE WHEN kind LIKE '%tachycardia' THEN mean_heart_rate_bpm END
  pause_s: CASE WHEN kind = 'pause' THEN duration_s END
checks:
  - says: Episodes are of a known kind
    severity: critical
    type: expect_column_values_to_be_in_set
    kwargs: {column: kind, value_set: [atrial_fibrillation, atrial_flutter, supraventricular_tachycardia, ventricular_tachycardia, ventricular_fibrillation, bigeminy, trigeminy, pause]}
    broken_by: {kind: odd}
  - says: Episodes end after they start
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: episode_length, min_value: 1}
    broken_by: {end_sample: 0}
  - says: Episodes lie inside the signal
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: end_position, min_value: 0, max_value: 1}
    broken_by: {end_sample: 1000000000}
  - says: The heart is in one rhythm at a time
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: since_last_rhythm, min_value: 0}
    broken_by: {kind: atrial_flutter, start_sample: -1}
  - says: A tachycardia has three beats or more
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: tachycardia_beats, min_value: 3}
    broken_by: {kind: ventricular_tachycardia, n_beats: 2}
  - says: A tachycardia runs at 100 a minute or more
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: tachycardia_rate_bpm, min_value: 99.99}
    broken_by: {kind: supraventricular_tachycardia, mean_heart_rate_bpm: 80}
  - says: A pause lasts 2 s or more
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: pause_s, min_value: 1.999}
    broken_by: {kind: pause, duration_s: 1}
