-- Subqueries that dumpmill turns into joins, and a WITH query that it keeps.
WITH numbered AS (SELECT id, n, row_number() OVER (ORDER BY id DESC) AS place FROM things)
SELECT
    id,
    (SELECT word FROM things AS other WHERE other.id = things.id + 1) AS next_word,
    (SELECT id FROM things AS other WHERE other.kind = things.kind ORDER BY x DESC, id LIMIT 1) AS greatest_of_kind,
    (SELECT count(*) FROM things AS other WHERE other.n < things.n OR things.n IS NULL) AS below,
    n IN (SELECT d FROM things AS other WHERE other.kind = things.kind) AS is_a_divisor,
    n >= ALL (SELECT n FROM things AS other WHERE other.id < things.id) AS is_a_record,
    (SELECT count(*) FROM numbered AS a JOIN numbered AS b ON b.place = a.place + 1 AND a.n = b.n) AS repeats,
    tag
FROM things
LEFT JOIN unnest(tags) AS tag ON true
WHERE d <> 0 AND id / d < 100
ORDER BY id, tag
