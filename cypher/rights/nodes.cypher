// Two nodes and a relationship, in a transaction that is rolled back.
CREATE (first:{{start}})-[link:{{link}}]->(second:{{end}})
SET first += $start, link += $link, second += $end
