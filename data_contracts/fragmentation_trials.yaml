description: One row per lead and trial of the fragmentation verdict on an altered copy of a 12-lead record. Added noise, notches and spikes are simulated.
stage: trials
scope: analysis
key: [number]
columns:
  number: {type: INTEGER, unit: index, required: true, description: "Number of the row in its record, from 0."}
  trial: {type: VARCHAR, unit: text, required: true, description: "halves, noise (20 µV added), rate (500 Hz against 1 kHz), notch (cut into an unfragmented wave), spikes (three, at the end of the QRS complex) or denoiser."}
  variant: {type: VARCHAR, unit: text, description: "The notch's shape (reversal or bump), the complex that got spikes (narrow or wide), or the denoiser's name."}
  lead: {type: VARCHAR, unit: text, required: true, description: "The lead's name."}
  wave: {type: VARCHAR, unit: text, description: "R or S: the wave that the notch was cut into."}
  depth_mv: {type: DOUBLE, unit: mV, description: "How far a reversal turns back, or the height of a bump or spike."}
  width_ms: {type: DOUBLE, unit: ms, description: "How long the notch or each spike lasts, from leaving the wave to rejoining it."}
  is_fragmented_before: {type: BOOLEAN, unit: flag, description: "The verdict on the first half, or before the change. NULL if not assessable."}
  is_fragmented_after: {type: BOOLEAN, unit: flag, description: "The verdict on the second half, or after the change. NULL if not assessable."}
  n_beats: {type: INTEGER, unit: count, description: "Denoiser trial: beats compared."}
  n_added: {type: INTEGER, unit: count, description: "Denoiser trial: beats with more notches of 25 µV or more after denoising than before."}
  n_removed: {type: INTEGER, unit: count, description: "Denoiser trial: beats with fewer such notches."}
derived:
  n_spare: n_beats - greatest(n_added, n_removed)
checks:
  - says: Trials are of the known kinds
    severity: critical
    type: expect_column_values_to_be_in_set
    kwargs: {column: trial, value_set: [halves, noise, rate, notch, spikes, denoiser]}
    broken_by: {trial: other}
  - says: A denoiser changes no more beats than were compared
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: n_spare, min_value: 0}
    broken_by: {n_beats: 1, n_added: 2}
