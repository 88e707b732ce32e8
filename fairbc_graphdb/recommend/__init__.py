"""Each user's top k items by collaborative filtering, as a graph in which to look for fair bicliques."""
