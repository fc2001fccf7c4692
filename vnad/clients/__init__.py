"""The Python client, the command line and the browser page."""
