"""Runs that each release stored, with the graph that they were stored beside."""
