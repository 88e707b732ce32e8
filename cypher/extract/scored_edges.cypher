// The columns of edges.cypher, and beside each neighbour the score of its edge.
{{chunks}}
CALL (chunk) {
  UNWIND chunk AS node
  RETURN collect([(node){{tail}}-[{{edge}}]-{{head}}(other:{{other}}) | [{{other_key}}, edge.{{score}}]]) AS edges
}
RETURN size(chunk) AS nodes, [node IN chunk | {{key}}] AS keys,
       [own IN edges | [each IN own | each[0]]] AS neighbours, [own IN edges | [each IN own | each[1]]] AS scores
