// A node, in a transaction that is rolled back.
CREATE (node:{{node}})
SET node += $node
