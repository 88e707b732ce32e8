// The best results, with their members.
WITH 'latest' AS run, 10 AS top
CALL (run) {
  MATCH (stored:FairBicliqueRun {status: 'finished'})
  WHERE run IN ['latest', stored.id, stored.name]
  RETURN stored, properties(stored) AS about ORDER BY stored.finishedAt DESC LIMIT 1
}
MATCH (stored)<-[:IN_RUN]-(biclique:FairBiclique)
WHERE biclique.rank <= top
CALL (biclique, about) {
  MATCH (biclique)-[link:HAS_UPPER|HAS_LOWER]->(node)
  WITH type(link) = 'HAS_UPPER' AS upper, node, properties(node) AS own
  WITH *, CASE WHEN upper THEN about.upperName ELSE about.lowerName END AS naming
  WITH upper, coalesce(own[coalesce(naming, 'name')], own[coalesce(naming, 'title')]) AS name,
       coalesce(own[CASE WHEN upper THEN about.upperKey ELSE about.lowerKey END], elementId(node)) AS id
  ORDER BY id
  RETURN collect(CASE WHEN upper THEN id END) AS upper, collect(CASE WHEN NOT upper THEN id END) AS lower,
         collect(CASE WHEN upper THEN name END) AS upperNames,
         collect(CASE WHEN NOT upper THEN name END) AS lowerNames
}
RETURN biclique.rank AS rank, biclique.edges AS edges, upper, lower, upperNames, lowerNames
ORDER BY rank;
