-- Ties, nulls and empty groups in the aggregates that DataFusion lacks.
SELECT
    kind,
    count_if(flag) AS flagged,
    arg_min(id, d) AS least_id,
    arg_max(word, d) AS greatest_word,
    max_by(day, x) FILTER (WHERE id > 2) AS latest,
    any_value(word) AS a_word,
    mode(d) AS commonest,
    mode() WITHIN GROUP (ORDER BY word DESC) AS last_commonest,
    list(n ORDER BY id) AS all_n,
    variance(d) AS spread,
    percentile_disc(0.5) WITHIN GROUP (ORDER BY x DESC) AS middle,
    quantile_disc(word, [0, 0.4, 1]) AS words,
    quantile_cont(d, [0.25, 0.9]) AS quantiles,
    median(day) AS middle_day,
    quantile_cont(at, 0.3) AS early,
    count(DISTINCT n, d) AS pairs,
    arg_max(kind, count(*)) OVER () AS largest_kind
FROM things
GROUP BY kind
ORDER BY kind
