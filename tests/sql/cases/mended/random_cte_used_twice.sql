WITH drawn AS (SELECT a.id * 100 + b.id AS id, random() AS r FROM a CROSS JOIN b)
SELECT id FROM drawn WHERE r < 0.5 UNION ALL SELECT id FROM drawn WHERE r >= 0.5
