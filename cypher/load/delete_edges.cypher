// An element id is used again, so a relationship must still be of the type and join the same two nodes.
UNWIND range(0, size($edges) - 1) AS row
WITH $edges[row] AS element, [$upper[row], $lower[row]] AS ends
MATCH (first)-[edge]->(second) WHERE elementId(edge) = element
WITH edge
WHERE type(edge) = $relationship
  AND ends IN [[elementId(first), elementId(second)], [elementId(second), elementId(first)]]
DELETE edge
RETURN count(*) AS deleted
