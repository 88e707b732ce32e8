"""The search for near-bicliques, in which each member may lack a few edges.

``plan`` prunes and numbers a graph, and ``walk`` goes through its tree: ``node`` builds each node,
``bounds`` narrows and splits it, and ``maximality`` tells whether what is left is a result.
"""

MAX_MISSES = 63
