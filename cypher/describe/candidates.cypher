// From the count store: for each type, every label that it leaves with every label that it reaches.
CALL db.schema.visualization() YIELD nodes, relationships
RETURN nodes, relationships
