EXPLAIN
{{query}}
