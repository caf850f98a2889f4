SELECT x FROM t WHERE now() - ts < INTERVAL '30 days'
