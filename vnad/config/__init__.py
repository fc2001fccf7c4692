"""The bench file: its schema and how it is checked. Internal."""
