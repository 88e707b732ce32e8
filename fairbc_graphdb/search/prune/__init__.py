"""Removing vertices that no result can hold. Pruning never changes an answer."""
