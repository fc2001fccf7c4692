"""Messages and their encoding, with no I/O. Internal; docs/protocol.md is the contract."""
