// Those of some nodes that are still there, as one chunk.
UNWIND $elements AS element
MATCH (node) WHERE elementId(node) = element
WITH collect(node) AS chunk
