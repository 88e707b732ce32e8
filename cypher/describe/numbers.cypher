// The properties that hold numbers on the first relationships of a type that leave a label.
MATCH (:{{start}})-[edge:{{relationship}}]->(other)
WITH edge, other LIMIT $sample
WITH edge WHERE other:{{end}}
UNWIND keys(edge) AS property
WITH property WHERE edge[property] IS :: INTEGER | FLOAT
RETURN DISTINCT property
