"""From a maximal biclique to its family of results: counting them without listing, and listing them lazily.

A family is every *selection* of the biclique's upper side with every selection of its lower side. A
selection meets the side's *quota*, and lies within no *blocker*: the members that some vertex outside the
biclique is adjacent to, so that a selection among them could be extended.

Under a rule that is wider than the paper's, a side has several quotas, which share no selection and may differ in size.
"""
