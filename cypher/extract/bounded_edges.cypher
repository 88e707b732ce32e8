// The edges from some nodes to neighbours of degree $least or more, as two columns of keys.
UNWIND $elements AS element
MATCH (node) WHERE elementId(node) = element
WITH node, coalesce(node[$key], element) AS key
MATCH (node){{tail}}-[:{{relationship}}]-{{head}}(other:{{other}})
WITH other, collect(key) AS keys
WHERE COUNT { (){{tail}}-[:{{relationship}}]-{{head}}(other) } >= $least
UNWIND keys AS key
RETURN collect(key) AS keys, collect(coalesce(other[$otherKey], elementId(other))) AS others
