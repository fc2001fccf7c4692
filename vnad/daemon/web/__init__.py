"""The browser front: the page, and its WebSocket into the command table. Internal."""
