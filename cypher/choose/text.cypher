// A list is no text, though from Neo4j 2026.09 on toStringOrNull spells it out.
CASE WHEN NOT {{value}} IS :: LIST<ANY> THEN toStringOrNull({{value}}) END
