CREATE (upper)-[edge:{{relationship}}]->(lower)
FOREACH (properties IN $rows[row..row + 1] | SET edge = properties)
