"""What our nodes stand on: the wait loop, transport, parameters, lockstep and launching.

All messages are standard ones, so there is one package and nothing to build. Samples are subscribed
best effort, because after a loss a reliable subscription holds back newer messages until the
repair. DDS also loses the first messages to a new peer. So each request of the client has a name,
and can be sent again without moving the arm twice.
"""
