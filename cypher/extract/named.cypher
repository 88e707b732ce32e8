// The nodes that have a name, in any case and spacing.
MATCH (node{{label}})
WITH node, head([name IN $names WHERE node[name] IS NOT NULL | toStringOrNull(node[name])]) AS name
WHERE toLower(replace(normalize(name), ' ', '')) = toLower(replace(normalize($name), ' ', ''))
WITH node, name, CASE WHEN $key IS NULL THEN elementId(node) ELSE node[$key] END AS key
WHERE key IS NOT NULL AND NOT key IS :: LIST<ANY>
RETURN collect(key) AS keys, collect(elementId(node)) AS elements, collect(name) AS names
