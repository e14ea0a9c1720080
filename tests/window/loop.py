"""Running coroutines on Blender's main thread, a step for each pass of its event loop.

Blender handles events only while no Python runs on that thread, so pytest has a thread of its own.
The two take turns and never run at once. Only coroutines may use `bpy`: fixtures may not.
"""

import threading
import types
from concurrent.futures import Future
from queue import SimpleQueue
from time import monotonic

import bpy

_jobs = SimpleQueue()


def start(session):
    """Call `session` in a thread, once the window is up."""
    steps = _serve(threading.Thread(target=session, daemon=True))
    bpy.app.timers.register(lambda: next(steps), persistent=True)


def run(coroutine):
    """From the session's thread: wait for the coroutine's result, or raise what it raised."""
    outcome = Future()
    _jobs.put((coroutine, outcome))
    return outcome.result()


def _serve(thread):
    thread.start()
    while True:
        coroutine, outcome = _jobs.get()
        try:
            outcome.set_result((yield from coroutine.__await__()))
        except BaseException as error:  # noqa: BLE001 (pytest's own outcomes are not Exceptions)
            outcome.set_exception(error)


@types.coroutine
def passes(count=2):
    """A pass handles events, runs timers, updates and draws. After two, an event's effect shows."""
    for _ in range(count):
        yield 0.0


async def until(condition, what, seconds=30):
    """Let Blender run until `condition()` is true, and return it."""
    deadline = monotonic() + seconds
    while not (found := condition()):
        assert monotonic() < deadline, f"Waited {seconds} s for {what}"
        await passes(1)
    return found
