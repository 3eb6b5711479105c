"""Run one node as a process: `python -m impact_control.nodes NAME --ros-args ...`."""

import gc
import itertools
import logging
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from impact_control.common.errors import ImpactControlError, InputError
from impact_control.common.extras import require, require_basics
from impact_control.common.threads import use_one_thread
from impact_control.ros.isolation import configure_middleware

if TYPE_CHECKING:
    from impact_control.ros.node import SuiteNode

_SERVICE_INTERVAL = 0.02  # s between the executor's turns, in which services are answered.
_LOCKSTEP_SERVICE_INTERVAL = 0.06  # s. A simulated arm can wait, and runs faster for it.
_TURNS_PER_FULL_COLLECTION = 500
_LAST_TURNS = 10  # Of the executor, in which an action's client is told of the end.


def _node_class(name: str) -> Any:
    """Each node lives in the module of its own name."""
    module = f"impact_control.nodes.{name}"
    members = (
        vars(import_module(module)).values() if name.isidentifier() and find_spec(module) else ()
    )
    for member in members:
        if isinstance(member, type) and member.__module__ == module and hasattr(member, "poll"):
            return member
    raise InputError(f"there is no node '{name}'")


def spin(node: "SuiteNode") -> None:
    """Poll a node until it has finished, or a signal asks it to end."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: setattr(node, "finished", True))
    executor = node.inboxes.executor
    sys.setswitchinterval(2e-4)  # A helping thread must not keep a step waiting.
    gc.freeze()  # What exists now stays, so no collection needs to walk through it again.
    gc.disable()  # Collect between the steps, never in one.
    interval = _LOCKSTEP_SERVICE_INTERVAL if node.in_lockstep else _SERVICE_INTERVAL
    next_service, turns = 0.0, itertools.count()
    while not node.finished or node.lingers():
        if not node.is_active:
            executor.spin_once(timeout_sec=0.1)
        else:
            if node.patience:
                node.inboxes.wait(node.patience)
            node.poll()
            node.report()
        if node.waiting:
            node.resume()
        if time.monotonic() > next_service:
            for chore in node.chores:
                chore()
            node.inboxes.serve()
            gc.collect(0 if next(turns) % _TURNS_PER_FULL_COLLECTION else 2)
            next_service = time.monotonic() + interval
    node.on_deactivate(None)
    for _ in range(_LAST_TURNS):
        executor.spin_once(timeout_sec=0.0)
    executor.shutdown()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)


def run_node(name: str, arguments: list[str]) -> int:
    """Run a node to its end, and return the exit status."""
    import rclpy
    from rclpy.lifecycle import TransitionCallbackReturn
    from rclpy.signals import SignalHandlerOptions

    from impact_control.ros.parameters import given

    kind = _node_class(name)
    configure_middleware()
    rclpy.init(args=[name, *arguments], signal_handler_options=SignalHandlerOptions.NO)
    node = kind()
    try:
        if given(node, "auto_activate", True):
            if node.trigger_configure() != TransitionCallbackReturn.SUCCESS:
                return 2
            node.trigger_activate()
        spin(node)
    finally:
        node.on_shutdown(None)
        node.destroy_node()
        rclpy.try_shutdown()
        # The middleware removes its shared memory once all its handles are gone. They lie in
        # cycles through the node, which the collector would take a good part of a second to find.
        vars(node).clear()
    return 0


def main(name: str = "") -> NoReturn:
    """Run the node that is named, by default after the program itself, and end the process.

    The node has closed its files by then, so the interpreter need not take itself apart.
    """
    use_one_thread()
    logging.basicConfig(format="warning: %(message)s")
    status = _status_of_run(name or Path(sys.argv[0]).name)
    for thread in threading.enumerate():  # One may still be saving the parameters.
        if not thread.daemon and thread is not threading.current_thread():
            thread.join()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(status)


def _status_of_run(name: str) -> int:
    try:
        require_basics()
        require("rclpy", *{"simulator": ["mujoco"], "recorder": ["rosbags"]}.get(name, []))
        return run_node(name, sys.argv[1:])
    except ImpactControlError as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 0
