"""One module a file format, each with a `load` that returns a Source."""
