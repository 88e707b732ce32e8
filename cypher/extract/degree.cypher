// Each node that has an edge, with its number of neighbours.
MATCH (node){{tail}}-[edge:{{relationship}}]-{{head}}(other{{other_check}})
WITH node, count(DISTINCT other) AS degree
