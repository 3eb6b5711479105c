"""Run the playground in real time, in a process of its own.

That process only ever answers a request, so it never waits for a page or for their server.
"""

import multiprocessing
import signal
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any

from impact_control.common.errors import ImpactControlError, InputError, RunError
from impact_control.configuration.layers import Layer
from impact_control.view.playground import Playground, PlayState

_BACKLOG = 0.1  # s. Time that is lost beyond this is not made up.
_SLOW = 0.9  # Of real time.

Action = Callable[..., Any]
"""A method of `Playground`."""


class RealTimePlayground:
    """The server's end of that process."""

    def __init__(self, layers: Sequence[Layer]) -> None:
        context = multiprocessing.get_context("spawn")  # The server has threads.
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_run, args=(far_end, layers), daemon=True)
        self._process.start()
        far_end.close()
        self._waiting: SimpleQueue[tuple[Action, tuple[Any, ...], Action | None]] = SimpleQueue()

    def ask(self, action: Action, *arguments: Any, then: Action | None = None) -> None:
        """From any thread, have an action done at the next `exchange`. `then` gets its result."""
        self._waiting.put((action, arguments, then))

    def exchange(self) -> PlayState:
        """Pass on what was asked, and return the present state."""
        asked = [self._waiting.get() for _ in range(self._waiting.qsize())]
        try:
            with suppress(BrokenPipeError):  # Its last word may still be waiting.
                self._pipe.send([request[:2] for request in asked])
            answer = self._pipe.recv()
        except (EOFError, OSError):
            raise RunError("the simulation's process has ended") from None
        if isinstance(answer, ImpactControlError):
            raise answer
        results, state = answer
        for (*_, then), result in zip(asked, results, strict=True):
            if then is not None and result is not None:
                then(result)
        assert isinstance(state, PlayState)
        return state

    def close(self) -> None:
        """End the process."""
        self._process.kill()
        self._process.join()


def _run(pipe: Connection, layers: Sequence[Layer]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's to handle.
    with suppress(EOFError, ConnectionError):  # The server has gone.
        try:
            _keep_time(pipe, Playground(layers))
        except ImpactControlError as error:
            pipe.send(error)


def _keep_time(pipe: Connection, playground: Playground) -> None:
    due = measured = time.monotonic()
    simulated, pace = 0.0, 1.0
    while True:
        if pipe.poll(max(due - time.monotonic(), 0.0)):
            results = [_attempt(playground, *request) for request in pipe.recv()]
            state = playground.state()
            if pace < _SLOW:
                state.snapshot.details.append(f"This computer runs it at {pace:.0%} of real time.")
            pipe.send((results, state))
        if (now := time.monotonic()) >= due:
            period = playground.step()
            due, simulated = max(due + period, now - _BACKLOG), simulated + period
            if now - measured > 2.0:
                pace, measured, simulated = simulated / (now - measured), now, 0.0


def _attempt(playground: Playground, action: Action, arguments: tuple[Any, ...]) -> Any:
    try:
        return action(playground, *arguments)
    except InputError as error:
        playground.note(f"Refused: {error}.")
        return None
