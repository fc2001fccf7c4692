"""The `vnad` command. Modules import heavy libraries inside the commands that use them."""
