// Each end is looked up once, and then taken by position. An element id alone could be a new node's.
WITH COLLECT {
       UNWIND range(0, size($upper.elements) - 1) AS position
       WITH position, $upper.elements[position] AS element
       MATCH (node) WHERE elementId(node) = element
       WITH position, node WHERE node:{{upper}} AND node[$upper.key] = $upper.keys[position]
       RETURN node ORDER BY position
     } AS uppers,
     COLLECT {
       UNWIND range(0, size($lower.elements) - 1) AS position
       WITH position, $lower.elements[position] AS element
       MATCH (node) WHERE elementId(node) = element
       WITH position, node WHERE node:{{lower}} AND node[$lower.key] = $lower.keys[position]
       RETURN node ORDER BY position
     } AS lowers
WHERE size(uppers) = size($upper.elements) AND size(lowers) = size($lower.elements)
UNWIND range(0, size($upper.ends) - 1) AS row
WITH row, uppers[$upper.ends[row]] AS upper, lowers[$lower.ends[row]] AS lower
{{action}}
RETURN count(row) AS written
