// The columns of edges.cypher, and beside each neighbour a value of its edge, such as its score.
{{chunks}}
CALL (chunk) {
  UNWIND chunk AS node
  RETURN collect([(node){{tail}}-[{{edge}}]-{{head}}(other:{{other}}) | [{{other_key}}, {{value}}]]) AS edges
}
RETURN [node IN chunk | {{key}}] AS keys,
       [own IN edges | [each IN own | each[0]]] AS neighbours, [own IN edges | [each IN own | each[1]]] AS values
