description: One row per beat, with its intervals from the current markers. An interval is NULL if either end is.
scope: view
key: [dataset, record, beat]
columns:
  dataset: {type: VARCHAR, unit: text, description: "The dataset's name."}
  record: {type: VARCHAR, unit: text, description: "The record's name in its dataset."}
  beat: {type: INTEGER, unit: index, description: "Number of the beat, as in `beats`."}
  time_s: {type: DOUBLE, unit: s, description: "Time from the start of the record."}
  label: {type: VARCHAR, unit: text, description: "AAMI class, as in `beats`."}
  rr_ms: {type: DOUBLE, unit: ms, description: "Time since the beat before; NULL for the first beat and after a gap or flat span."}
  nn_ms: {type: DOUBLE, unit: ms, description: "rr_ms where this beat and the one before are both sinus beats, and it is no pause; otherwise NULL."}
  pr_ms: {type: DOUBLE, unit: ms, description: "From P onset to QRS onset; NULL in fibrillation and flutter."}
  qrs_ms: {type: DOUBLE, unit: ms, description: "From QRS onset to QRS offset."}
  qt_ms: {type: DOUBLE, unit: ms, description: "From QRS onset to T offset."}
  qtc_bazett_ms: {type: DOUBLE, unit: ms, description: "QT over the square root of the preceding RR in seconds."}
  qtc_fridericia_ms: {type: DOUBLE, unit: ms, description: "QT over the cube root of the preceding RR in seconds."}
  is_sinus: {type: BOOLEAN, unit: flag, description: "True for an N beat whose atrial rhythm was judged, outside fibrillation, flutter and tachycardia. NULL if the record's episodes were never looked for: then every N beat counts as one."}
sql: |
  WITH marked AS (
    SELECT *, label = 'N' AND rhythm IS NULL AS counts, is_reconciled IS NOT NULL AS has_episodes FROM beats
  )
  SELECT
    dataset, record, beat, time_s, label, rr_ms,
    CASE WHEN counts AND lag(counts) OVER (PARTITION BY dataset, record ORDER BY beat)
      AND NOT (has_episodes AND rr_ms >= 2000) THEN rr_ms END AS nn_ms,
    CASE WHEN rhythm IS NULL OR NOT regexp_matches(rhythm, 'fibrillation|flutter')
      THEN (qrs_on - p_on) * 1000 / fs END AS pr_ms,
    (qrs_off - qrs_on) * 1000 / fs AS qrs_ms,
    (t_off - qrs_on) * 1000 / fs AS qt_ms,
    qt_ms / sqrt(rr_ms / 1000) AS qtc_bazett_ms,
    qt_ms / cbrt(rr_ms / 1000) AS qtc_fridericia_ms,
    CASE WHEN has_episodes THEN counts END AS is_sinus
  FROM marked
  JOIN records USING (dataset, record)
  LEFT JOIN markers USING (dataset, record, beat)
