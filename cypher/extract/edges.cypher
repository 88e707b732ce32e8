// A label's nodes, each with the keys of its neighbours, in a row for each chunk.
{{chunks}}
CALL (chunk) {
  UNWIND chunk AS node
  RETURN collect([(node){{tail}}-[edge:{{relationship}}]-{{head}}(other:{{other}}) | {{other_key}}]) AS neighbours
}
RETURN [node IN chunk | {{key}}] AS keys, neighbours
