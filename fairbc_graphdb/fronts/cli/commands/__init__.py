"""One module for each command. It parses its options, calls the library and prints."""
