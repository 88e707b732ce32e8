// The element ids of the relationships between two labels and of their ends, in a row for each chunk of nodes.
{{chunks}}
CALL (chunk) {
  UNWIND chunk AS node
  MATCH (node){{tail}}-[edge:{{relationship}}]-{{head}}(other:{{other}})
  RETURN collect(elementId(edge)) AS edges, collect(elementId(node)) AS upper, collect(elementId(other)) AS lower
}
RETURN size(chunk) AS nodes, edges, upper, lower
