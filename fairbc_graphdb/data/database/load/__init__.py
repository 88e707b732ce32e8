"""From checked tables to nodes and relationships."""
