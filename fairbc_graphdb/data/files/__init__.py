"""Reading graphs from files as people save them, and writing results to files."""
