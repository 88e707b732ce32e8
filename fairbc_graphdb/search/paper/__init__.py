"""The paper's baseline algorithms, FairBCEM, BFairBCEM, NSF and BNSF, which list results one by one.

They are here to be read beside the paper and to be measured, and share no code with the default search.
Source: Yin, Zhang, Zhang, Li and Wang, "Fairness-aware Maximal Biclique Enumeration on Bipartite Graphs".
"""
