"""Run pytest inside a Blender window, on a virtual screen and with a clean profile.

python -P tools/window_tests.py BLENDER FOLDER_WITH_PYTEST ARGUMENTS...
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WIDTH, HEIGHT = 1100, 900
# Seconds for the whole run. This is for a frozen Blender: each wait in a test has its own limit.
WATCHDOG = float(os.environ.get("SPLINE_PATHS_WATCHDOG", 900))


@contextmanager
def virtual_screen(folder: Path) -> Iterator[str]:
    """Yields the name of the display, whose pixels are kept in a file in `folder`."""
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-fbdir", str(folder)]
    command += ["-screen", "0", f"{WIDTH}x{HEIGHT}x24"]
    log = folder / "xvfb.log"
    with (
        log.open("w") as errors,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True) as server,
    ):
        try:
            number = server.stdout.readline().strip()
            if not number:
                sys.exit(f"Xvfb did not start:\n{log.read_text()}")
            yield f":{number}"
        finally:
            server.terminate()


def run(blender: str, arguments: list[str], folder: Path) -> int:
    command = [blender, "--factory-startup", "--enable-event-simulate", "-noaudio"]
    command += ["--window-geometry", "0", "0", str(WIDTH), str(HEIGHT), "--python-exit-code", "1"]
    command += ["--python", str(ROOT / "tests" / "window" / "start.py"), "--", *arguments]
    result = folder / "result"
    with virtual_screen(folder) as display:
        environment = os.environ | {
            "DISPLAY": display,
            "WAYLAND_DISPLAY": "",
            "TMPDIR": str(folder),
            "BLENDER_USER_RESOURCES": str(folder / "profile"),
            "SPLINE_PATHS_SCREEN": str(folder / "Xvfb_screen0"),
            "SPLINE_PATHS_RESULT": str(result),
        }
        try:
            status = subprocess.run(command, env=environment, timeout=WATCHDOG).returncode
        except subprocess.TimeoutExpired:
            sys.exit(f"\nBlender was stopped after {WATCHDOG:g} s")
    if not result.exists():
        crash = "".join(each.read_text() for each in folder.glob("*.crash.txt"))
        sys.exit(f"\n{crash}Blender ended with status {status} before the tests did")
    return int(result.read_text()) or status


if __name__ == "__main__":
    for program in ("Xvfb", sys.argv[1]):
        if not shutil.which(program):
            sys.exit(f"The window tests need {program}, which was not found")
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(run(sys.argv[1], sys.argv[2:], Path(scratch)))
