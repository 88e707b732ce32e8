"""Deciding teams: assignments, and the seatings of the pick ``disjoint``. Both run on one integer program.

``encode`` and ``seating`` turn a question into a ``Problem`` of plain arrays. ``goals`` raises one goal after
another: by ``greedy``, ``flow`` and ``nearby`` for a start, and by ``improving`` the ``program`` for the proof.
"""
