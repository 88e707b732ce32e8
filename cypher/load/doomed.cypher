// Some relationships: the element ids of each and of its upper and lower ends, their keys, and its properties.
UNWIND $elements AS element
MATCH (first)-[edge]->(second) WHERE elementId(edge) = element
WITH element, edge,
     CASE WHEN $upper IN labels(first) AND $lower IN labels(second) THEN [first, second] ELSE [second, first] END AS ends
RETURN collect([
  [element, elementId(ends[0]), elementId(ends[1])], ends[0][$upperKey], ends[1][$lowerKey], properties(edge)
]) AS rows
