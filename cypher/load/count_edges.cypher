// The relationships between two labels. One whose ends both have both labels is met twice, and counted once.
MATCH (upper:{{label}}){{tail}}-[edge:{{relationship}}]-{{head}}(lower:{{other}})
WHERE startNode(edge) = upper OR NOT (upper:{{other}} AND lower:{{label}})
RETURN count(edge) AS edges
