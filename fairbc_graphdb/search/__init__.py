"""The kernels: pruning, maximal bicliques, their families, near-bicliques, and the paper's algorithms."""
