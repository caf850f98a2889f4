SELECT *, x::text LIKE '-%' AS negative FROM a
