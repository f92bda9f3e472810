description: >-
  One row per hour of a record that passed, with its rate, variability, ectopy, fibrillation and quality. Hours follow
  the clock where the record has a start time, so the first and last may be short; otherwise they count from its start.
scope: view
key: [dataset, record, hour]
columns:
  dataset: {type: VARCHAR, unit: text, description: "The dataset's name."}
  record: {type: VARCHAR, unit: text, description: "The record's name in its dataset."}
  hour: {type: INTEGER, unit: index, description: "Number of the hour in its record, from 0."}
  hour_start: {type: TIMESTAMP, unit: time, description: "The full hour on the recorder's clock; NULL if the record has no date."}
  clock_hour: {type: INTEGER, unit: h, description: "Hour of the day, 0 to 23; NULL if the record has no time of day."}
  start_s: {type: DOUBLE, unit: s, description: "Start of the hour's recorded part, from the start of the record."}
  duration_s: {type: DOUBLE, unit: s, description: "Length of that part, gaps included."}
  n_beats: {type: BIGINT, unit: count, description: "Beats, trusted or not."}
  mean_heart_rate_bpm: {type: DOUBLE, unit: 1/min, description: "A minute over the mean RR interval of trusted beats of every class."}
  sdnn_ms: {type: DOUBLE, unit: ms, description: "Sample standard deviation of the NN intervals; NULL where too few are left, as in `record_intervals`."}
  rmssd_ms: {type: DOUBLE, unit: ms, description: "Root mean square of the differences between NN intervals that share a beat; NULL likewise."}
  n_ventricular: {type: BIGINT, unit: count, description: "Beats labelled V."}
  n_supraventricular: {type: BIGINT, unit: count, description: "Beats labelled S."}
  ventricular_pct: {type: DOUBLE, unit: "%", description: "V beats among the trusted beats."}
  supraventricular_pct: {type: DOUBLE, unit: "%", description: "S beats among the trusted beats."}
  af_burden_pct: {type: DOUBLE, unit: "%", description: "Time in atrial fibrillation, of the hour's RR intervals in which the atria could be judged. NULL if there are none."}
  poor_signal_pct: {type: DOUBLE, unit: "%", description: "Time in which a lead is missing, flat, clipped or noisy, averaged over the leads."}
  untrusted_pct: {type: DOUBLE, unit: "%", description: "Beats that are not trusted."}
sql: |
  WITH clocked AS (
    SELECT
      dataset, record, duration_s, n_leads, start_time, start_time_of_day_s,
      coalesce(start_time_of_day_s % 3600, 0) AS past_s
    FROM records WHERE status = 'ok'
  ),
  hours AS (
    SELECT
      dataset, record, hour::INTEGER AS hour, n_leads, start_time, start_time_of_day_s,
      greatest(3600 * hour - past_s, 0) AS from_s, least(3600 * (hour + 1) - past_s, duration_s) AS to_s
    FROM (SELECT *, unnest(range(ceil((past_s + duration_s) / 3600)::BIGINT)) AS hour FROM clocked)
  ),
  stepped AS (
    SELECT
      dataset, record, beat, is_sinus, nn_ms,
      nn_ms - lag(nn_ms) OVER (PARTITION BY dataset, record ORDER BY beat) AS nn_step_ms
    FROM beat_intervals
  ),
  counted AS (
    SELECT
      dataset, record, floor((past_s + time_s) / 3600)::INTEGER AS hour,
      count(*) AS n_all,
      nullif(count(*) FILTER (WHERE is_trusted), 0) AS n_trusted,
      count(*) FILTER (WHERE NOT is_trusted) AS n_untrusted,
      count(*) FILTER (WHERE label = 'V') AS n_v,
      count(*) FILTER (WHERE label = 'S') AS n_s,
      avg(rr_ms) FILTER (WHERE is_trusted) AS mean_rr_ms,
      sum(rr_ms) FILTER (WHERE rhythm = 'atrial_fibrillation') AS af_ms,
      sum(rr_ms) FILTER (WHERE is_reconciled IS NOT NULL
        AND (rhythm IS NULL OR rhythm NOT IN ('unknown', 'ventricular_tachycardia'))) AS judged_ms,
      count(nn_ms) >= 4 AND 5 * count(*) FILTER (WHERE coalesce(is_sinus, label = 'N'))
        >= count(*) FILTER (WHERE label = 'N') AS has_variability,
      stddev_samp(nn_ms) AS sdnn,
      CASE WHEN count(nn_step_ms) >= 3 THEN sqrt(avg(nn_step_ms * nn_step_ms)) END AS rmssd
    FROM beats JOIN stepped USING (dataset, record, beat) JOIN clocked USING (dataset, record)
    GROUP BY ALL
  ),
  -- Spans of different kinds overlap, so each counts only from where the earlier ones have ended.
  spans AS (
    SELECT dataset, record, end_s, greatest(start_s, max(end_s) OVER (
      PARTITION BY dataset, record, lead ORDER BY start_sample, kind
      ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)) AS start_s
    FROM signal_quality
  ),
  pieces AS (
    SELECT dataset, record, start_s, end_s,
      unnest(range(floor((past_s + start_s) / 3600)::BIGINT, ceil((past_s + end_s) / 3600)::BIGINT)) AS hour
    FROM spans JOIN clocked USING (dataset, record) WHERE end_s > start_s
  ),
  poor AS (
    SELECT dataset, record, hour, sum(least(end_s, to_s) - greatest(start_s, from_s)) AS poor_s
    FROM pieces JOIN hours USING (dataset, record, hour) GROUP BY dataset, record, hour
  )
  SELECT
    dataset, record, hours.hour,
    date_trunc('hour', start_time) + to_hours(hours.hour) AS hour_start,
    ((floor(start_time_of_day_s / 3600) + hours.hour) % 24)::INTEGER AS clock_hour,
    from_s AS start_s, to_s - from_s AS duration_s,
    coalesce(n_all, 0) AS n_beats,
    60000 / mean_rr_ms AS mean_heart_rate_bpm,
    CASE WHEN has_variability THEN sdnn END AS sdnn_ms,
    CASE WHEN has_variability THEN rmssd END AS rmssd_ms,
    coalesce(n_v, 0) AS n_ventricular, coalesce(n_s, 0) AS n_supraventricular,
    100 * n_v / n_trusted AS ventricular_pct,
    100 * n_s / n_trusted AS supraventricular_pct,
    100 * (coalesce(af_ms, 0) / judged_ms) AS af_burden_pct,
    round(100 * coalesce(poor_s, 0) / ((to_s - from_s) * n_leads), 9) AS poor_signal_pct,
    100 * n_untrusted / n_all AS untrusted_pct
  FROM hours
  LEFT JOIN counted USING (dataset, record, hour)
  LEFT JOIN poor USING (dataset, record, hour)
  ORDER BY dataset, record, hours.hour
