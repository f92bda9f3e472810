description: One row per record that a run has taken up, whether it passed or not.
stage: read
scope: record
columns:
  status: {type: VARCHAR, unit: text, required: true, description: "`ok`, or `quarantined`: then it has no current results."}
  reason: {type: VARCHAR, unit: text, description: "Why it is quarantined."}
  fs: {type: DOUBLE, unit: Hz, description: "Sampling rate."}
  n_samples: {type: BIGINT, unit: count, description: "Samples per lead."}
  duration_s: {type: DOUBLE, unit: s, description: "Length, gaps included."}
  n_leads: {type: INTEGER, unit: count, description: "Leads analysed."}
  leads: {type: "VARCHAR[]", unit: text, description: "Their normalised names, in the file's order."}
  diagnosis: {type: VARCHAR, unit: text, description: "From the record's header."}
  subject: {type: VARCHAR, unit: text, description: "The dataset's name for the person, where records share one."}
  age_years: {type: DOUBLE, unit: years, description: "From the record's header."}
  sex: {type: VARCHAR, unit: text, description: "From the record's header."}
  is_simulated: {type: BOOLEAN, unit: flag, description: "True for a record that ecgflow's simulator made."}
  dataset_version: {type: VARCHAR, unit: text, description: "The PhysioNet version; NULL for your own files."}
  input_sha256: {type: VARCHAR, unit: text, description: "Checksum of the content of the record's files."}
  settings_id: {type: VARCHAR, unit: text, description: "The settings of its current results: those of its latest run."}
  run_id: {type: VARCHAR, unit: text, description: "The run that published its current results, or quarantined it."}
  start_time: {type: TIMESTAMP, unit: time, description: "When the recording began, by the recorder's own clock. NULL if the file has no real date, or with `read.keep_start_time=false`."}
  start_time_of_day_s: {type: DOUBLE, unit: s, description: "From midnight to its beginning. Also known for a file with a time but no date, or with an anonymised date."}
checks:
  - says: The record has samples
    severity: critical
    type: expect_column_values_to_be_between
    kwargs: {column: n_samples, min_value: 1}
    broken_by: {n_samples: 0}
  - says: The sampling rate is 100 to 2000 Hz, where the methods are tested
    severity: warning
    type: expect_column_values_to_be_between
    kwargs: {column: fs, min_value: 99.5, max_value: 2000.5}
    broken_by: {fs: 60}
  - says: The record lasts at least 3 s
    severity: warning
    type: expect_column_values_to_be_between
    kwargs: {column: duration_s, min_value: 3}
    broken_by: {duration_s: 1}
