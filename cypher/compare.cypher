// Two runs side by side, and the results and members that they share. By default, the last two.
WITH 'latest' AS run, 'previous' AS other
CALL (run) {
  MATCH (stored:FairBicliqueRun {status: 'finished'})
  WHERE run IN ['latest', stored.id, stored.name]
  RETURN stored, properties(stored) AS about ORDER BY stored.finishedAt DESC LIMIT 1
}
CALL (stored, other) {
  MATCH (second:FairBicliqueRun {status: 'finished'})
  WHERE other IN ['latest', second.id, second.name]
     OR (other = 'previous' AND second.finishedAt < stored.finishedAt)
  RETURN second ORDER BY second.finishedAt DESC LIMIT 1
}
WITH [stored, second] AS runs
CALL (runs) {
  UNWIND runs AS each
  MATCH (each)<-[:IN_RUN]-(biclique:FairBiclique)
  WITH COLLECT {
    MATCH (biclique)-[link:HAS_UPPER|HAS_LOWER]->(node)
    RETURN [type(link) = 'HAS_UPPER', node] AS member ORDER BY member
  } AS members, count(*) AS holders
  RETURN count(CASE holders WHEN 2 THEN 1 END) AS sharedResults
}
CALL (runs) {
  UNWIND [0, 1] AS which
  WITH which, runs[which] AS each
  MATCH (each)<-[:IN_RUN]-(:FairBiclique)-[link:HAS_UPPER|HAS_LOWER]->(node)
  WITH type(link) = 'HAS_UPPER' AS upper, node, collect(DISTINCT which) AS holders
  RETURN collect({upper: upper, holders: holders}) AS members
}
UNWIND [0, 1] AS which
WITH sharedResults, members, properties(runs[which]) AS about,
     [member IN members WHERE which IN member.holders] AS own
RETURN about.id AS run, about.name AS name, about.model AS model, about.alpha AS alpha, about.beta AS beta,
       about.delta AS delta, coalesce(about.thetaExact, about.theta) AS theta,
       about.count AS count, about.complete AS complete,
       about.stored AS stored, sharedResults,
       size([member IN own WHERE member.upper]) AS upper,
       size([member IN own WHERE member.upper AND size(member.holders) = 2]) AS sharedUpper,
       size([member IN own WHERE NOT member.upper]) AS lower,
       size([member IN own WHERE NOT member.upper AND size(member.holders) = 2]) AS sharedLower,
       [part IN [
          reduce(text = head(about.relationships), name IN tail(about.relationships) | text + ' or ' + name),
          about.weight + coalesce(' >= ' + toString(about.minWeight), ' > 0'),
          'upper degree <= ' + toString(about.upperMaxDegree),
          'lower degree <= ' + toString(about.lowerMaxDegree)
        ] WHERE part IS NOT NULL] + coalesce(about.where, []) AS edgeChoice,
       [name IN ['upperMinimum', 'upperShares', 'upperRepresentation', 'upperMaxSize', 'upperMinSize', 'upperBalance',
                 'lowerMinimum', 'lowerShares', 'lowerRepresentation', 'lowerMaxSize', 'lowerMinSize', 'lowerBalance']
        WHERE about[name] IS NOT NULL | name + ' ' + toString(about[name])] AS widerRule,
       about.pick AS pick, about.best AS best,
       reduce(parts = [], name IN ['upperContaining', 'upperExcluding', 'upperSeating', 'upperMaxUses',
                                   'lowerContaining', 'lowerExcluding', 'lowerSeating', 'lowerMaxUses'] |
              parts + [value IN [] + coalesce(about[name], []) | name + ' ' + toString(value)]) AS vertexChoice;
