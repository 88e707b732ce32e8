"""The library's front: graphs, searches, the database and its runs. The package exports its names."""
