// The two ends of each relationship of a type within a label, one after the other.
MATCH (first{{label}})-[:{{relationship}}]->(second{{label}})
WITH [node IN [first, second] | CASE WHEN $key IS NULL THEN elementId(node) ELSE node[$key] END] AS keys,
     [elementId(first), elementId(second)] AS elements
WHERE all(key IN keys WHERE key IS :: STRING NOT NULL | INTEGER NOT NULL | FLOAT NOT NULL)
UNWIND [0, 1] AS which
RETURN collect(keys[which]) AS keys, collect(elements[which]) AS elements
