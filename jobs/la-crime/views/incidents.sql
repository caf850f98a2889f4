-- One row for each incident. Where its rows disagree, it has the latest year, the precinct that sorts last,
-- and is closed if any of them says so, whatever order the rows come in.
SELECT
    dr_no,
    max(year(date_occ)) AS year,
    max(area_name) AS precinct,
    max(if(lower(status_desc) NOT IN ('unk', 'invest cont'), 1, 0)) AS closed
FROM crimes
GROUP BY dr_no
