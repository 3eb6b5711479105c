"""What our nodes stand on: the wait loop, transport, parameters, lockstep and launching."""
