// The single properties of a label that have a range index, and whether a constraint keeps them unique.
SHOW RANGE INDEXES YIELD entityType, labelsOrTypes, properties, owningConstraint
WHERE entityType = 'NODE' AND labelsOrTypes = [$label] AND size(properties) = 1
RETURN properties[0] AS property, owningConstraint IS NOT NULL AS unique
