"""Searches under a rule with misses: ``traversal`` walks a whole tree, and ``best`` picks."""
