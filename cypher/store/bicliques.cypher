// Some results with all their links. Each member is looked up once, and then taken by position.
MATCH (run:FairBicliqueRun {id: $run})
WITH run,
     COLLECT {
       UNWIND range(0, size($upper.elements) - 1) AS position
       WITH position, $upper.elements[position] AS element
       MATCH (node) WHERE elementId(node) = element
       RETURN node ORDER BY position
     } AS uppers,
     COLLECT {
       UNWIND range(0, size($lower.elements) - 1) AS position
       WITH position, $lower.elements[position] AS element
       MATCH (node) WHERE elementId(node) = element
       RETURN node ORDER BY position
     } AS lowers
// A member that has just gone would shift the positions.
WHERE size(uppers) = size($upper.elements) AND size(lowers) = size($lower.elements)
SET run.stored = $before + size($families)
WITH run, uppers, lowers
UNWIND range(0, size($families) - 1) AS row
WITH *, $upper.members[$upper.start[row]..$upper.start[row + 1]] AS upper,
        $lower.members[$lower.start[row]..$lower.start[row + 1]] AS lower
CREATE (biclique:FairBiclique {
  id: $run + ':' + toString($before + row + 1),
  runId: $run,
  rank: $before + row + 1,
  upperSize: size(upper),
  lowerSize: size(lower),
  edges: size(upper) * size(lower) - coalesce(size($missing[0][row]), 0),
  missingUpper: $missing[0][row],
  missingLower: $missing[1][row],
  upperCounts: $upper.counts[row],
  lowerCounts: $lower.counts[row],
  score: $scores[row],
  family: $families[row],
  familySize: $familySizes[row]
})-[:IN_RUN]->(run)
WITH biclique, row, uppers, upper, lowers, lower
// A property on every link would double the cost, so only a member's first link has its group.
CALL (biclique, row, uppers, upper) {
  UNWIND upper AS position
  WITH uppers[position] AS node, CASE $upper.first[position] WHEN row THEN $upper.groups[position] END AS group
  CREATE (biclique)-[:HAS_UPPER {group: group}]->(node)
}
CALL (biclique, row, lowers, lower) {
  UNWIND lower AS position
  WITH lowers[position] AS node, CASE $lower.first[position] WHEN row THEN $lower.groups[position] END AS group
  CREATE (biclique)-[:HAS_LOWER {group: group}]->(node)
}
RETURN count(*) AS written
