-- Incidents with any modus operandi code that mentions a weapon or a gun, each given to the nearest police station.
WITH coded AS (
    SELECT dr_no, lat, lon, unnest(mocodes) AS code FROM crimes WHERE lat IS NOT NULL AND lon IS NOT NULL
),
armed AS (
    SELECT dr_no, lat, lon
    FROM coded
    WHERE code IN (SELECT code FROM mo_codes WHERE description ILIKE '%weapon%' OR description ILIKE '%gun%')
),
-- The haversine formula, on a globe with a radius of 6371 km.
distances AS (
    SELECT
        dr_no,
        division,
        2 * 6371 * asin(sqrt(least(
            power(sin(radians(armed.lat - stations.lat) / 2), 2)
            + cos(radians(armed.lat)) * cos(radians(stations.lat)) * power(sin(radians(armed.lon - stations.lon) / 2), 2),
            1
        ))) AS km
    FROM armed
    CROSS JOIN stations
),
nearest AS (
    SELECT dr_no, arg_min(division, km) AS division, min(km) AS km FROM distances GROUP BY dr_no
),
positions AS (
    SELECT division, max(lat) AS lat, max(lon) AS lon FROM stations GROUP BY division
)
SELECT division, count(*) AS incidents, avg(km) AS mean_distance_km, lat, lon
FROM nearest
JOIN positions USING (division)
GROUP BY division, lat, lon
ORDER BY incidents DESC, division
