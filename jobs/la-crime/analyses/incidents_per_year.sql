-- Incidents by the year in which they occurred, and how many more rows repeat them.
WITH dated AS (
    SELECT dr_no, max(year(date_occ)) AS year, count(*) AS copies
    FROM crimes
    GROUP BY dr_no
)
SELECT year, count(*) AS incidents, sum(copies - 1) AS repeated_rows
FROM dated
GROUP BY year
ORDER BY year NULLS LAST
