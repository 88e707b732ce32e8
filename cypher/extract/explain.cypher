EXPLAIN {{query}}
