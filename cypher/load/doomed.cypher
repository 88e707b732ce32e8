// The keys of the ends of some relationships, and their properties.
UNWIND range(0, size($edges) - 1) AS row
WITH row, $edges[row] AS element
MATCH (first)-[edge]->(second) WHERE elementId(edge) = element
WITH edge, CASE elementId(first) WHEN $upper[row] THEN [first, second] ELSE [second, first] END AS ends
RETURN collect([ends[0][$upperKey], ends[1][$lowerKey], properties(edge)]) AS rows
