"""The graph, the rule, the question and the results, as plain types that need neither Numba nor I/O."""
