// A relationship's property as a file would have it. A list stays one, though Neo4j 2026.09 could spell it out.
CASE WHEN edge.{{name}} IS :: INTEGER | FLOAT | LIST<ANY> THEN edge.{{name}} ELSE toString(edge.{{name}}) END
