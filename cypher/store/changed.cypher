// The members that are not the nodes that were extracted. A deleted node's element id is used again.
UNWIND range(0, size($elements) - 1) AS position
WITH position, $elements[position] AS element
OPTIONAL MATCH (node) WHERE elementId(node) = element
WITH position, node IS NOT NULL
     AND ($label IS NULL OR $label IN labels(node))
     AND ($key IS NULL OR node[$key] = $keys[position]) AS same
WHERE NOT coalesce(same, false)
RETURN collect(position) AS positions
