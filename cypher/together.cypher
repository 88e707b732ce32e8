// The pairs of nodes, on one side, that share most results.
// It visits each pair in each result. 'fairbc query together' gives the same rows far sooner on wide results.
WITH 'latest' AS run, 'lower' AS side, 10 AS top
CALL (run) {
  MATCH (stored:FairBicliqueRun {status: 'finished'})
  WHERE run IN ['latest', stored.id, stored.name]
  RETURN stored, properties(stored) AS about ORDER BY stored.finishedAt DESC LIMIT 1
}
WITH stored, top, about[side + 'Key'] AS key, about[side + 'Name'] AS naming, 'HAS_' + toUpper(side) AS type
CALL (stored, top, key, type) {
  MATCH (stored)<-[:IN_RUN]-(:FairBiclique)-[link:HAS_UPPER|HAS_LOWER]->(one)
  WHERE type(link) = type
  WITH one, collect(startNode(link)) AS bicliques, coalesce(one[key], elementId(one)) AS first
  // One node's partners at a time, so that memory does not grow with the number of pairs.
  CALL (one, bicliques, first, top, key, type) {
    UNWIND bicliques AS biclique
    MATCH (biclique)-[link:HAS_UPPER|HAS_LOWER]->(other)
    WHERE type(link) = type
    WITH other, count(*) AS results
    WITH other, results, coalesce(other[key], elementId(other)) AS second
    ORDER BY results DESC, second
    WHERE toString(first) < toString(second)
    WITH collect({one: one, other: other, first: first, second: second, results: results}) AS pairs
    UNWIND pairs[..top] AS pair
    RETURN pair
  }
  WITH pair ORDER BY pair.results DESC, pair.first, pair.second
  WITH collect(pair) AS ranked
  UNWIND ranked[..top] AS pair
  RETURN pair, properties(pair.one) AS one, properties(pair.other) AS other
}
RETURN pair.first AS first, coalesce(one[coalesce(naming, 'name')], one[coalesce(naming, 'title')]) AS firstName,
       pair.second AS second, coalesce(other[coalesce(naming, 'name')], other[coalesce(naming, 'title')]) AS secondName,
       pair.results AS results;
