"""Families under a rule that is wider than the paper's. These kernels compile only when such a rule is used.

A side of a maximal biclique then has several quotas, which share no selection and may differ in size. A *part* of
a family is its results under one quota of each side, and is counted and listed as a whole family otherwise is.
"""
