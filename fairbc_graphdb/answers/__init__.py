"""A module or folder for each thing that people ask, and the threads and Dask workers that work it out."""
