// The members without an edge: a new node with an old one's element id, label and key has none.
UNWIND range(0, size($elements) - 1) AS position
WITH position, $elements[position] AS element
MATCH (node) WHERE elementId(node) = element
WITH position, node WHERE NOT EXISTS { (node)-[:{{relationship}}]-() }
RETURN collect(position) AS positions
