// A label's nodes, each with the keys of its neighbours, in a row for each chunk.
MATCH (node:{{label}})
WITH collect(node) AS nodes
UNWIND range(0, size(nodes) - 1, $chunk) AS first
WITH nodes[first..first + $chunk] AS chunk
CALL (chunk) {
  UNWIND chunk AS node
  RETURN collect([(node){{tail}}-[:{{relationship}}]-{{head}}(other:{{other}}) | {{other_key}}]) AS neighbours
}
RETURN size(chunk) AS nodes, [node IN chunk | {{key}}] AS keys, neighbours
