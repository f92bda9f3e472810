description: >-
  One row per record that passed, with the rate, variability and median intervals of its sinus beats: the N beats
  outside fibrillation, flutter and tachycardia. Intervals need 3 sinus beats, and variability 4 NN intervals. All are
  NULL where under a fifth of the N beats are sinus beats.
scope: view
key: [dataset, record]
columns:
  dataset: {type: VARCHAR, unit: text, description: "The dataset's name."}
  record: {type: VARCHAR, unit: text, description: "The record's name in its dataset."}
  n_normal_beats: {type: BIGINT, unit: count, description: "Beats labelled N."}
  n_nn_intervals: {type: BIGINT, unit: count, description: "RR intervals between two sinus beats, with no gap or pause in them."}
  heart_rate_bpm: {type: DOUBLE, unit: 1/min, description: "A minute over the mean NN interval."}
  sdnn_ms: {type: DOUBLE, unit: ms, description: "Sample standard deviation of the NN intervals."}
  rmssd_ms: {type: DOUBLE, unit: ms, description: "Root mean square of the differences between NN intervals that share a beat."}
  pr_ms: {type: DOUBLE, unit: ms, description: "Median PR interval."}
  qrs_ms: {type: DOUBLE, unit: ms, description: "Median QRS duration."}
  qt_ms: {type: DOUBLE, unit: ms, description: "Median QT interval."}
  qtc_bazett_ms: {type: DOUBLE, unit: ms, description: "Median QT corrected by Bazett's formula."}
  qtc_fridericia_ms: {type: DOUBLE, unit: ms, description: "Median QT corrected by Fridericia's formula."}
  n_sinus_beats: {type: BIGINT, unit: count, description: "Sinus beats. NULL if the record's episodes were never looked for: then every N beat counts as one, however few."}
sql: |
  WITH stepped AS (
    SELECT *, nn_ms - lag(nn_ms) OVER (PARTITION BY dataset, record ORDER BY beat) AS nn_step_ms
    FROM beat_intervals
  ),
  sinus AS (
    SELECT
      dataset, record,
      count(nn_ms) AS n_nn, count(nn_step_ms) AS n_steps, count(is_sinus) AS n_sinus,
      60000 / avg(nn_ms) AS rate, stddev_samp(nn_ms) AS sdnn, sqrt(avg(nn_step_ms * nn_step_ms)) AS rmssd,
      median(pr_ms) AS pr, median(qrs_ms) AS qrs, median(qt_ms) AS qt,
      median(qtc_bazett_ms) AS bazett, median(qtc_fridericia_ms) AS fridericia
    FROM stepped WHERE coalesce(is_sinus, label = 'N') GROUP BY dataset, record
  ),
  normal AS (SELECT dataset, record, count(*) AS n_normal FROM beats WHERE label = 'N' GROUP BY dataset, record),
  counted AS (
    SELECT
      dataset, record, sinus.* EXCLUDE (dataset, record), n_normal,
      judged_s IS NOT NULL AS has_episodes,
      NOT has_episodes OR (n_sinus >= 3 AND 5 * n_sinus >= n_normal) AS has_intervals,
      NOT has_episodes OR (has_intervals AND n_nn >= 4) AS has_variability
    FROM records
    LEFT JOIN sinus USING (dataset, record)
    LEFT JOIN normal USING (dataset, record)
    LEFT JOIN rhythm_coverage USING (dataset, record)
    WHERE status = 'ok'
  )
  SELECT
    dataset, record,
    coalesce(n_normal, 0) AS n_normal_beats,
    coalesce(n_nn, 0) AS n_nn_intervals,
    CASE WHEN has_intervals THEN rate END AS heart_rate_bpm,
    CASE WHEN has_variability THEN sdnn END AS sdnn_ms,
    CASE WHEN has_variability AND (n_steps >= 3 OR NOT has_episodes) THEN rmssd END AS rmssd_ms,
    CASE WHEN has_intervals THEN pr END AS pr_ms,
    CASE WHEN has_intervals THEN qrs END AS qrs_ms,
    CASE WHEN has_intervals THEN qt END AS qt_ms,
    CASE WHEN has_intervals THEN bazett END AS qtc_bazett_ms,
    CASE WHEN has_intervals THEN fridericia END AS qtc_fridericia_ms,
    CASE WHEN has_episodes THEN coalesce(n_sinus, 0) END AS n_sinus_beats
  FROM counted
