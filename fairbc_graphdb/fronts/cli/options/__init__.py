"""The options that commands share, and the library's values that they stand for."""
