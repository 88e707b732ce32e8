"""The one boundary to Neo4j. Everything here works on a ``neo4j.Driver`` that the caller owns."""
