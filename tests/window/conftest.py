"""These tests are coroutines, run on the built zip in a real window: see `make test-window`."""

import ctypes
import inspect
import re

import pytest

from window import loop
from window.harness import Window

# Blender prints and swallows errors in handlers, timers and drawing, and mistakes in a layout.
COMPLAINTS = re.compile(r"Traceback|property not found|unknown operator|uiItem\w+:|uiTemplate\w+:")


@pytest.fixture(scope="session")
def session_window():
    return Window()


@pytest.fixture(autouse=True)
def window(session_window, capfd):
    return session_window


def pytest_pyfunc_call(pyfuncitem):
    test, fixtures = pyfuncitem.obj, pyfuncitem.funcargs
    assert inspect.iscoroutinefunction(test), "A window test must be an `async def`"
    arguments = {name: fixtures[name] for name in inspect.signature(test).parameters}
    loop.run(fixtures["window"].reset())
    loop.run(test(**arguments))
    loop.run(fixtures["window"].settle())
    ctypes.CDLL(None).fflush(None)
    printed = "".join(fixtures["capfd"].readouterr())
    print(printed, end="")
    if COMPLAINTS.search(printed):
        pytest.fail(f"Blender printed an error:\n{printed}", pytrace=False)
    return True
