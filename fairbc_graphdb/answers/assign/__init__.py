"""Assignments, and the integer program on which the seatings of the pick ``disjoint`` run too.

``encode`` turns a question into a ``Problem`` of plain arrays. ``goals`` raises one goal after
another: greedily for a start, and by ``improving`` the ``program`` for the proof.
"""
