"""From the nodes and relationships of a database to a graph."""
