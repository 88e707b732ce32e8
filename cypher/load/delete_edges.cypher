// An element id is used again, so a relationship must still be of the type and join the same two nodes.
UNWIND $rows AS row
WITH row[0] AS element, row[1..] AS ends
MATCH (first)-[edge]->(second) WHERE elementId(edge) = element
WITH first, edge, second, ends
WHERE type(edge) = $relationship
  AND ends IN [[elementId(first), elementId(second)], [elementId(second), elementId(first)]]
DELETE edge
RETURN count(*) AS deleted
