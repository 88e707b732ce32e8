"""Running a search from end to end: pruning, sharing out the work, and gathering what it finds."""
