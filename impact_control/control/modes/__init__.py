"""One mode a file. A mode turns a situation into a command."""
