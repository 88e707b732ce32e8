// The constraints on a label or on a relationship type. Those of a graph type that bear on labels alone have no properties.
SHOW CONSTRAINTS YIELD name, type, entityType, labelsOrTypes, properties
WHERE entityType = $entity AND labelsOrTypes = [$name] AND properties IS NOT NULL
RETURN name, type, properties
