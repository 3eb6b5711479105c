"""The live view in a browser: of a simulated arm that can be pushed, or of running nodes."""
