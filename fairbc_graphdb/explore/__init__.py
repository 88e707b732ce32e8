"""Help with choosing parameters: counts over a grid, and why an answer is empty."""
