// The other labels on a sample of a label's nodes.
MATCH (node:{{label}})
WITH node LIMIT 10000
UNWIND labels(node) AS label
WITH DISTINCT label WHERE label <> $label
RETURN label ORDER BY label
