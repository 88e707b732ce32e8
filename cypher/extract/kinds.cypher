// The sets of labels among some nodes, and whether any of them has the property $key.
UNWIND $elements AS element
MATCH (node) WHERE elementId(node) = element
RETURN DISTINCT labels(node) AS labels, node[$key] IS NOT NULL AS keyed
