// One side's links for some ranks, as columns, and the names of the members.
UNWIND range($first, $last) AS rank
MATCH (:FairBiclique {id: $run + ':' + toString(rank)})-[link:{{link}}]->(node)
WITH collect(rank) AS ranks, collect(coalesce(node[$key], elementId(node))) AS members,
     collect(coalesce(link[$group], -1)) AS groups, collect(DISTINCT node) AS nodes
RETURN ranks, members, groups,
       [node IN nodes | coalesce(node[$key], elementId(node))] AS keys,
       [node IN nodes | head([name IN $names WHERE node[name] IS NOT NULL | toStringOrNull(node[name])])] AS names
