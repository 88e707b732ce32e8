"""The paper's experiments, repeated on ``youtube`` and ``coauthors``. docs/paper.md gives the method."""
