CREATE (upper)-[edge:{{relationship}}]->(lower)
SET edge += coalesce($rows[row], {})
