"""Why an answer is empty or a vertex is left out, and the nearest question that does better."""
