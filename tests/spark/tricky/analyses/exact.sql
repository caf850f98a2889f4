-- Written fractions, decimals, intervals and far dates.
SELECT
    id,
    d * 0.1 = 0.2 AS is_a_fifth,
    round(d * 0.1675 + 2.34, 2) AS rounded,
    CAST(d AS DECIMAL(9, 0)) / 30000 AS quotient,
    "at" - TIMESTAMP '2024-01-01' > INTERVAL '31 days' AS is_later,
    coalesce("at", DATE '9999-12-31') AS until,
    day + INTERVAL '36 hours' AS noon,
    lag(id, 1, id) OVER (ORDER BY id) AS previous,
    row_number() OVER (ORDER BY id) / 2 AS half
FROM things
ORDER BY id
