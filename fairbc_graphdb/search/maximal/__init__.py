"""Enumeration of the maximal bicliques that are large enough to hold a result.

The search adds vertices of one side, the *items*, and keeps their common neighbours on the other side, the
*bits*. Either of upper and lower can play either part. A node of the search tree holds its bits, the
*candidates* that may still join, and the *excluded* items that earlier branches have dealt with. It is
stored in one of four forms, each in its own module: ``lists``, ``wide``, ``word`` and ``tall``. Two shortcuts
can spare the walk below a node: ``unfold`` finds all that is there, and ``lookahead`` proves that nothing is.
"""
