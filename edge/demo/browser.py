"""Opening the user's browser."""

import asyncio
import os
import subprocess
import sys

_OPEN = "import sys, webbrowser; sys.exit(not webbrowser.open(sys.argv[1]))"
_SIGNS_OF_A_DESKTOP = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
_LAUNCH_S = 3.0  # a launcher that has not failed by now is waiting for its browser to close


async def open_browser(url: str) -> bool:
    """Whether one opened."""
    # Without a desktop, `webbrowser` would start a text browser in the demo's own terminal.
    if sys.platform == "linux" and not any(map(os.environ.get, _SIGNS_OF_A_DESKTOP)):
        return False
    return await asyncio.to_thread(_launch, url)


def _launch(url: str) -> bool:
    # From a process apart, so that the browser neither prints into `--json` nor gets our Ctrl-C.
    launcher = subprocess.Popen(
        [sys.executable, "-I", "-c", _OPEN, url],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    try:
        return launcher.wait(_LAUNCH_S) == 0
    except subprocess.TimeoutExpired:
        return True
