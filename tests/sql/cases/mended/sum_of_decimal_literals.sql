SELECT 0.07 <= 0.06 + 0.01 AS holds
