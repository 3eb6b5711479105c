"""The client: the same few calls for a simulation and for an arm."""
