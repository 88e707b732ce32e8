"""Results into files and data frames."""
