// Who is in no result, by group: how many, and the first of them. With no audit, only stored results count.
WITH 'latest' AS run, 10 AS top
CALL (run) {
  MATCH (stored:FairBicliqueRun {status: 'finished'})
  WHERE run IN ['latest', stored.id, stored.name]
  RETURN stored, properties(stored) AS about ORDER BY stored.finishedAt DESC LIMIT 1
}
// A pattern that named an audit's types or properties would draw warnings where no audit was ever stored.
OPTIONAL MATCH (stored)<-[link]-(audit) WHERE type(link) = 'OF_RUN' AND 'findings' IN keys(audit)
WITH stored, about, top, audit, properties(audit) AS found
CALL (stored, about, top, audit, found) {
  // The audit knows of all results. A vertex that it could not decide is neither included nor left out.
  WITH * WHERE audit IS NOT NULL
  UNWIND range(0, size(found.sides) - 1) AS at
  WITH at, found.sides[at] AS side, nullIf(found.groups[at], '') AS group
  CALL (audit, about, top, side, group) {
    MATCH (audit)-[link]->(node)
    WITH node, properties(link) AS audited
    WHERE audited.side = side AND audited.bestEdges = 0
      AND (group IS NULL OR group IN coalesce(audited.groups, [audited.group]))
    WITH coalesce(node[about[side + 'Key']], elementId(node)) AS id, about[side + 'Name'] AS named, node
    WITH id, coalesce(node[coalesce(named, 'name')], node[coalesce(named, 'title')]) AS name ORDER BY id
    WITH collect(id) AS ids, collect(name) AS names
    RETURN ids[..top] AS ids, names[..top] AS names
  }
  RETURN side, group, found.vertices[at] AS vertices, found.inResults[at] AS included, found.leftOut[at] AS leftOut,
         ids, names
  UNION ALL
  // A vertex that is in no stored result may well be in another.
  WITH * WHERE audit IS NULL
  WITH stored, about, top, coalesce(about.relationships, [about.relationship]) AS types
  // The nodes that the run's limits on degrees leave out of today's graph.
  CALL (about, types) {
    UNWIND [['upper', 'lower'], ['lower', 'upper']] AS sides
    WITH sides[0] AS side, about[sides[1] + 'Label'] AS otherLabel
    WHERE about[side + 'MaxDegree'] IS NOT NULL AND about.cypher IS NULL
    MATCH (node) WHERE about[side + 'Label'] IN labels(node)
    MATCH (node)-[edge]-(other)
    WHERE type(edge) IN types AND otherLabel IN labels(other)
      AND (about.upperLabel <> about.lowerLabel
           OR node = CASE side WHEN 'upper' THEN startNode(edge) ELSE endNode(edge) END)
    WITH side, node, other, coalesce(toFloatOrNull(edge[about.weight]), toIntegerOrNull(edge[about.weight])) AS weight
    WHERE about.weight IS NULL OR coalesce(weight >= about.minWeight, weight > 0)
    WITH side, node, count(DISTINCT other) AS degree
    WHERE degree > about[side + 'MaxDegree']
    RETURN {upper: collect(CASE side WHEN 'upper' THEN node END),
            lower: collect(CASE side WHEN 'lower' THEN node END)} AS hubs
  }
  UNWIND [['upper', 'lower'], ['lower', 'upper']] AS sides
  WITH stored, about, top, types, sides[0] AS side, about[sides[1] + 'Label'] AS otherLabel,
       hubs[sides[0]] AS ownHubs, hubs[sides[1]] AS otherHubs
  WITH *, about[side + 'Groups'] AS groups, 'HAS_' + toUpper(side) AS type,
       coalesce(about[side + 'Attributes'], [about[side + 'Attribute']]) AS attributes
  WITH *, [number IN range(1, size(attributes)) |
            coalesce(about[side + 'Bins' + toString(number)], about[side + 'Bins'])] AS cuts
  CALL (stored, type) {
    MATCH (stored)<-[:IN_RUN]-(:FairBiclique)-[link:HAS_UPPER|HAS_LOWER]->(node)
    WHERE type(link) = type
    WITH node, coalesce(min(properties(link).group), 0) AS position
    RETURN collect(position) AS included
  }
  // The numbers come from the run. The examples come from the graph as it is now, so they need labels,
  // no conditions on edges, and one value of each attribute.
  CALL (stored, about, top, side, otherLabel, groups, attributes, cuts, type, types, ownHubs, otherHubs) {
    WITH * WHERE about.cypher IS NULL AND about.where IS NULL AND about.conflicts IS NULL
      AND about[side + 'HoldsSeveral'] IS NULL
    MATCH (node)
    WHERE about[side + 'Label'] IN labels(node) AND NOT node IN ownHubs
      AND NOT EXISTS {
        (node)<-[link:HAS_UPPER|HAS_LOWER]-(biclique) WHERE type(link) = type AND biclique.runId = stored.id
      }
      AND EXISTS {
        MATCH (node)-[edge]-(other)
        WHERE type(edge) IN types AND otherLabel IN labels(other) AND NOT other IN otherHubs
          AND (about.upperLabel <> about.lowerLabel
               OR node = CASE side WHEN 'upper' THEN startNode(edge) ELSE endNode(edge) END)
        WITH coalesce(toFloatOrNull(edge[about.weight]), toIntegerOrNull(edge[about.weight])) AS weight
        WHERE about.weight IS NULL OR coalesce(weight >= about.minWeight, weight > 0)
        RETURN weight
      }
    // Each of these lists has an entry for each attribute.
    WITH node, [attribute IN attributes | toLower(trim(toStringOrNull(head([] + node[attribute]))))] AS texts
    WITH node, texts, [text IN texts | toFloatOrNull(CASE
           WHEN text =~ '[0-9]{4}-[0-9]{2}-[0-9]{2}.*' THEN left(text, 4)
           WHEN text =~ '.*[(][0-9]{4}[)]' THEN left(right(text, 5), 4)
           ELSE text END)] AS numbers
    WITH node, texts, [at IN range(0, size(texts) - 1) | CASE
           WHEN toFloatOrNull(cuts[at][0]) IS NOT NULL AND numbers[at] IS NOT NULL
             THEN size([cut IN cuts[at] WHERE numbers[at] >= toFloat(cut)])
           WHEN texts[at] =~ '[0-9]{4}-[0-9]{2}-[0-9]{2}.*' THEN size([cut IN cuts[at] WHERE texts[at] >= cut])
         END] AS bins
    WITH node, texts, bins, [at IN range(0, size(texts) - 1) | CASE
           WHEN cuts[at] = [] AND texts[at] =~ '-?[0-9]+[.]0+' THEN head(split(texts[at], '.'))
           WHEN cuts[at] = [] THEN texts[at]
           WHEN bins[at] = 0 THEN '< ' + head(cuts[at])
           WHEN bins[at] = size(cuts[at]) THEN '>= ' + last(cuts[at])
           ELSE cuts[at][bins[at] - 1] + ' to < ' + cuts[at][bins[at]]
         END] AS parts
    WITH node, texts, bins, reduce(joined = head(parts), part IN tail(parts) | joined + '/' + part) AS combination
    WITH coalesce(node[about[side + 'Key']], elementId(node)) AS id, properties(node) AS own, CASE
           WHEN groups = [] THEN 0
           WHEN size(texts) > 1 THEN head([position IN range(0, size(groups) - 1)
             WHERE toLower(groups[position]) = combination])
           WHEN cuts[0] = [] THEN head([position IN range(0, size(groups) - 1)
             WHERE toLower(groups[position]) = texts[0] OR toFloatOrNull(groups[position]) = toFloatOrNull(texts[0])])
           ELSE bins[0]
         END AS position
    WITH position, id,
         coalesce(own[coalesce(about[side + 'Name'], 'name')], own[coalesce(about[side + 'Name'], 'title')]) AS name
    ORDER BY id
    WITH position, collect(id) AS ids, collect(name) AS names
    RETURN collect({position: position, ids: ids[..top], names: names[..top]}) AS examples
  }
  UNWIND range(0, size(about[side + 'GroupSizes']) - 1) AS position
  WITH side, groups[position] AS group, about[side + 'GroupSizes'][position] AS vertices,
       size([held IN included WHERE held = position]) AS included,
       head([example IN examples WHERE example.position = position]) AS example
  RETURN side, group, vertices, included, vertices - included AS leftOut,
         coalesce(example.ids, []) AS ids, coalesce(example.names, []) AS names
}
RETURN side, group, vertices, included, leftOut, ids, names;
