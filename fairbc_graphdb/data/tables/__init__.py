"""Building a graph from tables and from other libraries' graphs. Every source gets its groups by the same rules."""
