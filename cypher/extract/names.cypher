// The names of some nodes, as columns.
UNWIND range(0, size($elements) - 1) AS position
WITH position, $elements[position] AS element
MATCH (node) WHERE elementId(node) = element
WITH position, head([name IN $names WHERE node[name] IS NOT NULL | toStringOrNull(node[name])]) AS name
WHERE name IS NOT NULL
RETURN collect(position) AS positions, collect(name) AS names
