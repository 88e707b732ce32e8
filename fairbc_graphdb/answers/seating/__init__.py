"""The pick ``disjoint``: different teams, in which no vertex sits more often than it may. The way in is ``pick.seat``.

``teams`` seats the best team again and again, with the search. Where that gives too few, ``most`` finds the most
that there can be, with the program of assignments.
"""
