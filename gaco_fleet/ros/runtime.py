"""Starting, spinning and stopping ROS 2 for the nodes of one process."""

import importlib
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import wraps
from typing import Any

import rclpy
from rclpy.context import Context
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.task import Future

from gaco_fleet.errors import InputError
from gaco_fleet.ros.clock import every
from gaco_fleet.ros.polling import PollingNode

POLL = 0.05  # seconds
LONGEST_SPIN = 3600.0  # seconds
SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Runtime:
    """A ROS context and one executor. Leaving the `with` block runs the callbacks in `cleanup`."""

    def __init__(self, ros_args: Sequence[str] = (), signal_status: int = 0) -> None:
        self.cleanup = ExitStack()
        self.interrupted = False
        self._signal_status = signal_status  # of a process that `exiting_on_signals` ends
        self._context = Context()
        try:
            rclpy.init(args=["gaco-fleet", *ros_args], context=self._context)
        except RuntimeError as error:
            raise InputError(f"ROS 2 cannot start: {_cause(error)}") from None
        self.cleanup.callback(self._context.try_shutdown)
        self._executor = _make_executor(self._context)
        self.cleanup.callback(self._executor.shutdown)
        self._has_nodes = False
        self._until: Callable[[], bool] = lambda: False
        self._finished: Future[None] = Future()
        self._failure: Exception | None = None

    def __enter__(self) -> "Runtime":
        return self

    def __exit__(self, *exception: object) -> None:
        self.cleanup.close()

    def node(self, name: str, **options: Any) -> PollingNode:
        try:
            node = PollingNode(name, context=self._context, **options)
        except RuntimeError as error:
            raise InputError(f"ROS 2 cannot make the node: {_cause(error)}") from None
        self.cleanup.callback(node.destroy_node)
        self._executor.add_node(node)
        self.cleanup.callback(self._executor.remove_node, node)
        if not self._has_nodes:
            self._has_nodes = True
            every(node, POLL, self._poll)
        return node

    def soon(self, callback: Callable[[], None]) -> None:
        """Run a callback on the executor's thread. This may be called from any thread."""
        self._executor.create_task(self.guarded(callback))

    def guarded(self, callback: Callable[..., None]) -> Callable[..., None]:
        """Wrap a callback so that `spin` raises its error. No guarded callback runs after that."""

        @wraps(callback)  # rclpy reads the signature to decide what to pass
        def run(*arguments: Any) -> None:
            try:
                if not self._failure:
                    callback(*arguments)
            except Exception as error:
                self._failure = error

        return run

    @contextmanager
    def exiting_on_signals(self) -> Iterator[None]:
        """End the process on Ctrl-C. For code that may swallow the exception, like a compiler."""

        def leave(*_: object) -> None:
            for number in SIGNALS:
                signal.signal(number, signal.SIG_IGN)
            self.cleanup.close()
            os._exit(self._signal_status)

        usual = {number: signal.signal(number, leave) for number in SIGNALS}
        try:
            yield
        finally:
            for number, handler in usual.items():
                signal.signal(number, handler)

    def stop_on_signals(self) -> None:
        """Let Ctrl-C and SIGTERM end `spin` between two callbacks, not in the middle of one."""
        for number in SIGNALS:
            signal.signal(number, lambda *_: setattr(self, "interrupted", True))

    def spin(self, until: Callable[[], bool] = lambda: False) -> None:
        self._until, self._finished = until, Future()
        while not self._finished.done():
            # With no timeout, the events executor of the ROS wheels busy-waits and hangs.
            self._executor.spin_until_future_complete(self._finished, timeout_sec=LONGEST_SPIN)
        if self._failure:
            raise self._failure

    def _poll(self) -> None:
        if not self._finished.done() and (self.interrupted or self._failure or self._until()):
            self._finished.set_result(None)


def _make_executor(context: Context) -> Executor:
    """The events executor if this ROS has one, since its cost does not grow with the topics."""
    try:
        experimental = importlib.import_module("rclpy.experimental")
    except ImportError:
        return SingleThreadedExecutor(context=context)
    executor: Executor = experimental.EventsExecutor(context=context)
    return executor


def _cause(error: Exception) -> str:
    """rcl's error message, without the file and line of its source code."""
    return str(error).split(", at ")[0]
