"""For each vertex, the number of results that hold it and the edges of the best one, without listing any.

A side's selections are a signed sum of terms, each a free choice among some members. Within a term, all the open
members of a group are in equally many selections. So one pass over the terms gives every member's number.
"""
