// The columns of edges.cypher, and then one for each of some values of the edges, such as their score.
{{chunks}}
CALL (chunk) {
  UNWIND chunk AS node
  RETURN collect([(node){{tail}}-[edge:{{relationship}}]-{{head}}(other:{{other}}) | [{{other_key}}, {{values}}]]) AS edges
}
RETURN [node IN chunk | {{key}}] AS keys,
       [own IN edges | [each IN own | each[0]]] AS neighbours{{columns}}
