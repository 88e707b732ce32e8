"""Where graphs come from and where results go: tables, files and Neo4j."""
