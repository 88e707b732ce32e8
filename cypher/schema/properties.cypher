// The properties on a sample of a label's nodes.
MATCH (node:{{label}})
WITH node LIMIT 10000
UNWIND keys(node) AS property
RETURN DISTINCT property ORDER BY property
