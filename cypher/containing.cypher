// The results that hold a node. Give its key or its name as id.
WITH 'latest' AS run, '' AS id, 'both' AS side, 10 AS top
CALL (run) {
  MATCH (stored:FairBicliqueRun {status: 'finished'})
  WHERE run IN ['latest', stored.id, stored.name]
  RETURN stored ORDER BY stored.finishedAt DESC LIMIT 1
}
MATCH (stored)<-[:IN_RUN]-(:FairBiclique)-[link:HAS_UPPER|HAS_LOWER]->(node)
WITH DISTINCT stored, id, side, top, node, toLower(right(type(link), 5)) AS held
WITH *, properties(stored) AS about, properties(node) AS own
WHERE side IN ['both', held]
  AND id IN [value IN [own[about[held + 'Key']], own[about[held + 'Name']], own.name, own.title, elementId(node)] |
             toStringOrNull(value)]
MATCH (node)<-[link:HAS_UPPER|HAS_LOWER]-(biclique:FairBiclique)
WHERE biclique.runId = stored.id AND type(link) = 'HAS_' + toUpper(held)
WITH DISTINCT stored, top, biclique, held ORDER BY biclique.rank, held DESC
WITH stored, top, collect({biclique: biclique, side: held}) AS found
UNWIND found[..top] AS row
WITH properties(stored) AS about, row.biclique AS biclique, row.side AS side
RETURN biclique.rank AS rank, side, biclique.edges AS edges,
       COLLECT {
         MATCH (biclique)-[:HAS_UPPER]->(node)
         RETURN coalesce(node[about.upperKey], elementId(node)) AS id ORDER BY id
       } AS upper,
       COLLECT {
         MATCH (biclique)-[:HAS_LOWER]->(node)
         RETURN coalesce(node[about.lowerKey], elementId(node)) AS id ORDER BY id
       } AS lower;
