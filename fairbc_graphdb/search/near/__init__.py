"""The search for near-bicliques, in which each member may lack a few edges.

``plan`` prunes and numbers a graph, and ``walk`` goes through its tree: ``roots`` builds the node of each root,
``bounds`` narrows a node, ``branching`` splits it, and ``maximality`` tells whether what is left is a result.
"""

MAX_MISSES = 63
