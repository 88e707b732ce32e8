// Each node that has an edge, with its number of neighbours.
// One pass in the order of the label's nodes lets the server count them without a table of all nodes.
WITH node SKIP 0
MATCH (node){{tail}}-[{{edge}}]-{{head}}(other{{other_check}})
WITH node, count(DISTINCT other) AS degree
