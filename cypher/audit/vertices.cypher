// Some vertices of one side. A node that has gone since the graph was read gets no link.
MATCH (:FairBicliqueRun {id: $run})<-[:OF_RUN]-(audit:FairBicliqueAudit)
SET audit.stored = audit.stored + size($elements)
WITH audit
UNWIND range(0, size($elements) - 1) AS row
WITH audit, row, $elements[row] AS element
MATCH (node) WHERE elementId(node) = element
WITH audit, row, node
WHERE ($label IS NULL OR $label IN labels(node)) AND ($key IS NULL OR node[$key] = $keys[row])
CREATE (audit)-[:AUDITED {
  side: $side,
  group: $cellNames[$cells[row]],
  groups: $cellGroups[$cells[row]],
  results: $results[row],
  bestEdges: $bestEdges[row],
  proven: $proven[row]
}]->(node)
