// What a sample of a label's nodes is connected to, stored results aside.
MATCH (node:{{label}})
WITH node LIMIT 1000
MATCH (node)-[edge]-(other)
WITH edge, other LIMIT 100000
WHERE other:!(FairBiclique|FairBicliqueAudit)
UNWIND labels(other) AS label
RETURN DISTINCT type(edge) AS type, label ORDER BY type, label
