// The nodes that appear in most results, on each side.
WITH 'latest' AS run, 'both' AS side, 10 AS top
CALL (run) {
  MATCH (stored:FairBicliqueRun {status: 'finished'})
  WHERE run IN ['latest', stored.id, stored.name]
  RETURN stored, properties(stored) AS about ORDER BY stored.finishedAt DESC LIMIT 1
}
UNWIND [held IN ['upper', 'lower'] WHERE side IN ['both', held]] AS held
CALL (stored, about, held, top) {
  MATCH (stored)<-[:IN_RUN]-(:FairBiclique)-[link:HAS_UPPER|HAS_LOWER]->(node)
  WHERE type(link) = 'HAS_' + toUpper(held)
  WITH node, count(*) AS results, min(properties(link).group) AS group
  WITH node, results, group, coalesce(node[about[held + 'Key']], elementId(node)) AS id
  ORDER BY results DESC, id
  WITH collect({node: node, id: id, group: group, results: results}) AS ranked
  UNWIND ranked[..top] AS row
  RETURN row, properties(row.node) AS own, about[held + 'Name'] AS naming
}
RETURN held AS side, row.id AS id, coalesce(own[coalesce(naming, 'name')], own[coalesce(naming, 'title')]) AS name,
       about[held + 'Groups'][row.group] AS group, row.results AS results;
