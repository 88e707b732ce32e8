// Every edge, as two columns of keys, in a row for each chunk of one label's nodes.
MATCH (node:{{label}})
WITH collect(node) AS nodes
UNWIND range(0, size(nodes) - 1, $chunk) AS first
WITH nodes[first..first + $chunk] AS chunk
CALL (chunk) {
  UNWIND chunk AS node
  WITH node, coalesce(node[$key], elementId(node)) AS key
  MATCH (node){{tail}}-[:{{relationship}}]-{{head}}(other:{{other}})
  RETURN collect(key) AS keys, collect(coalesce(other[$otherKey], elementId(other))) AS others
}
RETURN size(chunk) AS nodes, keys, others
