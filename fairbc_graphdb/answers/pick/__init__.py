"""Choosing a few results from very many. Every pick works on families, and none depends on their order."""
