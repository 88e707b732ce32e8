// For each property in a sample of a label's nodes: its different values, and the nodes that have one.
// The first nodes lie together on the disk. Some later ones are drawn at random, as nodes are often created in the
// order of some property.
WITH COLLECT { MATCH (node:{{label}}) RETURN node LIMIT $first }
   + COLLECT { MATCH (node:{{label}}) WITH node SKIP $first LIMIT $most WITH node WHERE rand() < $share RETURN node }
     AS sample
UNWIND sample AS node
UNWIND keys(node) AS property
WITH size(sample) AS nodes, node, property
// A list holds several groups. A long one is something else, such as an embedding.
UNWIND ([] + node[property])[..$values + 1] AS value
RETURN property, nodes, count(DISTINCT value) AS values, count(DISTINCT node) AS valued
ORDER BY property
