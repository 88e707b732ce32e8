// Those of some nodes that have a name, each with that name.
UNWIND $elements AS element
MATCH (node) WHERE elementId(node) = element
WITH element, head([name IN $names WHERE node[name] IS NOT NULL | toStringOrNull(node[name])]) AS name
WHERE name IS NOT NULL
RETURN collect([element, name]) AS named
