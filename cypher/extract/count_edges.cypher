// The number of edges, where repeated ones count once.
MATCH (node:{{label}})
{{degree}}
RETURN sum(degree) AS edges
