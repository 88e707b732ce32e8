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
FOREACH (row IN range(0, size($families) - 1) |
  CREATE (biclique:FairBiclique {
    id: $run + ':' + toString($before + row + 1),
    runId: $run,
    rank: $before + row + 1,
    upperSize: $upper.start[row + 1] - $upper.start[row],
    lowerSize: $lower.start[row + 1] - $lower.start[row],
    edges: ($upper.start[row + 1] - $upper.start[row]) * ($lower.start[row + 1] - $lower.start[row]),
    upperCounts: $upper.counts[row],
    lowerCounts: $lower.counts[row],
    family: $families[row],
    familySize: $familySizes[row]
  })-[:IN_RUN]->(run)
  FOREACH (position IN $upper.members[$upper.start[row]..$upper.start[row + 1]] |
    FOREACH (node IN [uppers[position]] |
      CREATE (biclique)-[:HAS_UPPER {group: $upper.groups[position]}]->(node)))
  FOREACH (position IN $lower.members[$lower.start[row]..$lower.start[row + 1]] |
    FOREACH (node IN [lowers[position]] |
      CREATE (biclique)-[:HAS_LOWER {group: $lower.groups[position]}]->(node))))
RETURN run.stored AS stored
