"""Families under a rule that is wider than the paper's. This code compiles only when such a rule is used.

A side of a maximal biclique then has several quotas, which share no selection and may differ in size.
"""
