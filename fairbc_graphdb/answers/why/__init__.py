"""Help with choosing parameters: the frontier, forecasts, counts over a grid, and why an answer is empty."""
