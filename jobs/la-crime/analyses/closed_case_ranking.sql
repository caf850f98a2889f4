-- The three precincts of each year with the highest percentage of cases that are no longer under investigation.
WITH rates AS (
    SELECT year, precinct, sum(closed) AS closed, count(*) AS total, 100.0 * sum(closed) / count(*) AS closed_rate
    FROM incidents
    GROUP BY year, precinct
),
ranked AS (
    SELECT *, row_number() OVER (PARTITION BY year ORDER BY closed_rate DESC, precinct) AS rank
    FROM rates
    WHERE year IS NOT NULL AND precinct IS NOT NULL AND total >= $least_total
)
SELECT year, precinct, closed, total, closed_rate, rank
FROM ranked
WHERE rank <= 3
ORDER BY year, rank
