"""The HTTP API and the command line. The Python modules themselves are internal."""
