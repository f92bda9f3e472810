description: >-
  One row per record, with what a study needs: rate, intervals, rhythm, ectopic burden, fragmented QRS, quality and
  diagnosis. A quarantined record has its row, with NULL for every result.
scope: view
key: [dataset, record]
columns:
  dataset: {type: VARCHAR, unit: text, description: "The dataset's name."}
  record: {type: VARCHAR, unit: text, description: "The record's name in its dataset."}
  status: {type: VARCHAR, unit: text, description: "`ok` or `quarantined`; `records` has the reason."}
  duration_s: {type: DOUBLE, unit: s, description: "Length, gaps included."}
  n_beats: {type: BIGINT, unit: count, description: "Beats, trusted or not."}
  mean_heart_rate_bpm: {type: DOUBLE, unit: 1/min, description: "A minute over the mean RR interval of trusted beats of every class."}
  sdnn_ms: {type: DOUBLE, unit: ms, description: "Sample standard deviation of the intervals between sinus beats. NULL, like the intervals, where too few are left; see `record_intervals`."}
  rmssd_ms: {type: DOUBLE, unit: ms, description: "Root mean square of the differences between successive such intervals."}
  pr_ms: {type: DOUBLE, unit: ms, description: "Median PR interval of the sinus beats."}
  qrs_ms: {type: DOUBLE, unit: ms, description: "Median QRS duration of the sinus beats."}
  qt_ms: {type: DOUBLE, unit: ms, description: "Median QT interval of the sinus beats."}
  qtc_bazett_ms: {type: DOUBLE, unit: ms, description: "Their median QT corrected by Bazett's formula."}
  qtc_fridericia_ms: {type: DOUBLE, unit: ms, description: "Their median QT corrected by Fridericia's formula."}
  n_ventricular: {type: BIGINT, unit: count, description: "Beats labelled V. Fusion beats (F) are not among them."}
  n_supraventricular: {type: BIGINT, unit: count, description: "Beats labelled S."}
  ventricular_pct: {type: DOUBLE, unit: "%", description: "Ventricular ectopic burden: V beats among the trusted beats."}
  supraventricular_pct: {type: DOUBLE, unit: "%", description: "Supraventricular ectopic burden: S beats among the trusted beats."}
  paced_pct: {type: DOUBLE, unit: "%", description: "Paced beats among the trusted beats."}
  is_fragmented: {type: BOOLEAN, unit: flag, description: "Fragmented QRS in any territory. NULL if none has it, but missing or unassessable leads leave one open."}
  is_inferior: {type: BOOLEAN, unit: flag, description: "Fragmented QRS in two contiguous leads of II, III and aVF. NULL if not assessable."}
  is_lateral: {type: BOOLEAN, unit: flag, description: "Fragmented QRS in two contiguous leads of I, aVL and V6. NULL if not assessable."}
  is_anterior: {type: BOOLEAN, unit: flag, description: "Fragmented QRS in two contiguous leads of V1 to V5. NULL if not assessable."}
  n_fragmented_leads: {type: BIGINT, unit: count, description: "Leads with a fragmented QRS. NULL if no lead is assessable."}
  poor_signal_pct: {type: DOUBLE, unit: "%", description: "Time in which a lead is missing, flat, clipped or noisy, averaged over the leads."}
  untrusted_pct: {type: DOUBLE, unit: "%", description: "Beats at which every lead is too poor to be sure of them."}
  n_warnings: {type: BIGINT, unit: count, description: "Checks of unusual physiology or signal that the record does not meet; see `quality_results`."}
  diagnosis: {type: VARCHAR, unit: text, description: "From the record's header."}
  subject: {type: VARCHAR, unit: text, description: "The dataset's name for the person, where records share one."}
  age_years: {type: DOUBLE, unit: years, description: "From the record's header."}
  sex: {type: VARCHAR, unit: text, description: "From the record's header."}
  is_simulated: {type: BOOLEAN, unit: flag, description: "True for a record that ecgflow's simulator made."}
  af_burden_pct: {type: DOUBLE, unit: "%", description: "Time in atrial fibrillation, of the time in which the atria could be judged. NULL if there is none; see `rhythm_coverage`."}
  flutter_burden_pct: {type: DOUBLE, unit: "%", description: "The same for atrial flutter."}
  longest_pause_s: {type: DOUBLE, unit: s, description: "The longest pause; 0 if none lasts 2 s. NULL, like the columns up to ventricular_fibrillation_s, if the rhythm was not judged."}
  n_pauses: {type: BIGINT, unit: count, description: "Intervals of 2 s or more in good signal."}
  n_ventricular_runs: {type: BIGINT, unit: count, description: "Episodes of ventricular tachycardia: 3 or more V beats in a row, at 100 a minute or more."}
  n_supraventricular_runs: {type: BIGINT, unit: count, description: "Episodes of supraventricular tachycardia: the same of S beats."}
  ventricular_fibrillation_s: {type: DOUBLE, unit: s, description: "Time in ventricular fibrillation or flutter."}
  p_axis_deg: {type: DOUBLE, unit: degrees, description: "Frontal axis of the P wave, from -180 to 180; see `record_measurements`."}
  qrs_axis_deg: {type: DOUBLE, unit: degrees, description: "Frontal axis of the QRS complex."}
  t_axis_deg: {type: DOUBLE, unit: degrees, description: "Frontal axis of the T wave."}
sql: |
  WITH counted AS (
    SELECT
      dataset, record,
      count(*) AS n_all,
      nullif(count(*) FILTER (WHERE is_trusted), 0) AS n_trusted,
      count(*) FILTER (WHERE NOT is_trusted) AS n_untrusted,
      count(*) FILTER (WHERE label = 'V') AS n_v,
      count(*) FILTER (WHERE label = 'S') AS n_s,
      count(*) FILTER (WHERE is_paced AND is_trusted) AS n_paced,
      avg(rr_ms) FILTER (WHERE is_trusted) AS mean_rr_ms
    FROM beats GROUP BY dataset, record
  ),
  judged AS (
    SELECT dataset, record, sum(is_fragmented::INTEGER)::BIGINT AS n_fragmented_leads
    FROM fragmentation GROUP BY dataset, record
  ),
  -- Spans of different kinds overlap, so each counts only from where the earlier ones have ended.
  spans AS (
    SELECT dataset, record, start_sample, end_sample, max(end_sample) OVER (
      PARTITION BY dataset, record, lead ORDER BY start_sample, kind
      ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS covered_to
    FROM signal_quality
  ),
  poor AS (
    SELECT dataset, record, sum(greatest(end_sample - greatest(start_sample, covered_to), 0)) AS n_poor
    FROM spans GROUP BY dataset, record
  ),
  warned AS (
    SELECT dataset, record, settings_id, count(*) AS n_unmet
    FROM quality_results WHERE NOT is_met GROUP BY dataset, record, settings_id
  ),
  rhythms AS (
    SELECT
      dataset, record,
      100 * coalesce(sum(duration_s) FILTER (WHERE kind = 'atrial_fibrillation'), 0)
        / nullif(atrial_judged_s, 0) AS af_pct,
      100 * coalesce(sum(duration_s) FILTER (WHERE kind = 'atrial_flutter'), 0)
        / nullif(atrial_judged_s, 0) AS flutter_pct,
      coalesce(max(duration_s) FILTER (WHERE kind = 'pause'), 0) AS longest_pause_s,
      count(*) FILTER (WHERE kind = 'pause') AS n_pauses,
      count(*) FILTER (WHERE kind = 'ventricular_tachycardia') AS n_ventricular_runs,
      count(*) FILTER (WHERE kind = 'supraventricular_tachycardia') AS n_supraventricular_runs,
      coalesce(sum(duration_s) FILTER (WHERE kind = 'ventricular_fibrillation'), 0) AS ventricular_fibrillation_s
    FROM rhythm_coverage LEFT JOIN episodes USING (dataset, record)
    WHERE judged_s > 0 GROUP BY dataset, record, atrial_judged_s
  ),
  axes AS (SELECT dataset, record, p_axis_deg, qrs_axis_deg, t_axis_deg FROM record_measurements),
  passed AS (
    SELECT
      dataset, record,
      coalesce(n_all, 0) AS n_beats,
      coalesce(n_v, 0) AS n_ventricular,
      coalesce(n_s, 0) AS n_supraventricular,
      100 * coalesce(n_poor, 0)::DOUBLE / (n_samples * n_leads) AS poor_signal_pct,
      coalesce(n_unmet, 0) AS n_warnings,
      n_trusted, n_untrusted, n_paced, mean_rr_ms
    FROM records
    LEFT JOIN warned USING (dataset, record, settings_id)
    LEFT JOIN counted USING (dataset, record)
    LEFT JOIN poor USING (dataset, record)
    WHERE status = 'ok'
  )
  SELECT
    dataset, record, status, duration_s, n_beats,
    60000 / mean_rr_ms AS mean_heart_rate_bpm,
    sdnn_ms, rmssd_ms, pr_ms, qrs_ms, qt_ms, qtc_bazett_ms, qtc_fridericia_ms,
    n_ventricular, n_supraventricular,
    100 * n_ventricular / n_trusted AS ventricular_pct,
    100 * n_supraventricular / n_trusted AS supraventricular_pct,
    100 * n_paced / n_trusted AS paced_pct,
    is_fragmented, is_inferior, is_lateral, is_anterior, n_fragmented_leads,
    poor_signal_pct,
    100 * n_untrusted / nullif(n_beats, 0) AS untrusted_pct,
    n_warnings, diagnosis, subject, age_years, sex, is_simulated,
    round(af_pct, 9) AS af_burden_pct, round(flutter_pct, 9) AS flutter_burden_pct,
    longest_pause_s, n_pauses, n_ventricular_runs, n_supraventricular_runs, ventricular_fibrillation_s,
    p_axis_deg, qrs_axis_deg, t_axis_deg
  FROM records
  LEFT JOIN passed USING (dataset, record)
  LEFT JOIN record_intervals USING (dataset, record)
  LEFT JOIN fragmentation_verdicts USING (dataset, record)
  LEFT JOIN judged USING (dataset, record)
  LEFT JOIN rhythms USING (dataset, record)
  LEFT JOIN axes USING (dataset, record)
  ORDER BY dataset, record
