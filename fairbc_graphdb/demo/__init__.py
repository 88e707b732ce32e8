"""A small generated company, in which to look for teams that balance seniors with juniors."""
