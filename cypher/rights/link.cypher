// A relationship between nodes that exist, in a transaction that is rolled back.
MATCH (first:{{start}}) WITH first LIMIT 1
MATCH (second:{{end}}) WITH first, second LIMIT 1
CREATE (first)-[link:{{link}}]->(second)
SET link += $link
