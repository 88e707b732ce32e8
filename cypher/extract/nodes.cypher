// A label's nodes as columns, in a row for each chunk.
MATCH (node:{{label}})
WITH collect(node) AS nodes
UNWIND range(0, size(nodes) - 1, $chunk) AS first
WITH nodes[first..first + $chunk] AS chunk
RETURN size(chunk) AS nodes,
       [node IN chunk | elementId(node)] AS elements,
       CASE WHEN $key IS NULL THEN [] ELSE [node IN chunk | node[$key]] END AS keys,
       CASE WHEN $attribute IS NULL THEN [] ELSE [node IN chunk | node[$attribute]] END AS values
