// A label's nodes that have an edge, as columns. Only those with $least neighbours or more need element ids.
{{chunks}}
CALL (chunk) {
  UNWIND chunk AS node
  {{degree}}
  WHERE degree > 0
  RETURN collect(node) AS linked, collect(degree) AS degrees, collect(CASE WHEN degree >= $least THEN node END) AS kept
}
WITH linked AS chunk, degrees, kept
RETURN [node IN chunk | {{key}}] AS keys, degrees, [node IN kept | elementId(node)] AS elements{{values}}
