"""Which of the maximal bicliques that it finds the walk writes."""

NO_SETS, ALL_SETS, UNFAIR_SETS = range(3)
"""Which sets to write. The last may leave out bicliques that are fair as a whole, where tallies can tell."""
