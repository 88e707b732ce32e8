"""Runs in the database: storing, finding, reading, querying and verifying them."""
