"""The attributed bipartite graph, and the ways to build one from data in memory."""
