// A label's nodes that have an edge, in a row for each chunk, and beside them those of $least neighbours or more.
MATCH (node:{{label}})
{{degree}}
WITH collect(CASE WHEN degree > 0 THEN node END) AS nodes, sum(degree) AS edges,
     collect(CASE WHEN degree >= $least THEN node END) AS kept,
     collect(CASE WHEN degree >= $least THEN degree END) AS degrees
UNWIND range(0, size(nodes) - 1, $chunk) AS first
WITH nodes[first..first + $chunk] AS chunk, kept[first..first + $chunk] AS kept,
     degrees[first..first + $chunk] AS degrees, CASE first WHEN 0 THEN [edges] ELSE [] END AS edges
