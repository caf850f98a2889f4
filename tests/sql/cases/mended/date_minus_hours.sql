SELECT id, d - INTERVAL '12 hours' AS earlier FROM c
