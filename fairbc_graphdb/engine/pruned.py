"""SHIM"""

from fairbc_graphdb.engine.call import Call as Pruned

__all__ = ["Pruned"]
