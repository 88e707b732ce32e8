// Fails unless the address, the password and the database are all right.
MATCH (node) RETURN count(node) AS nodes
