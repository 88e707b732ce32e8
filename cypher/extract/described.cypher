// The nodes of given.cypher, which goes before this, as columns.
RETURN [node IN chunk | node[$key]] AS keys, [node IN chunk | elementId(node)] AS elements{{values}}
