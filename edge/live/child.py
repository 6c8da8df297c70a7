"""Long computations in a child process, where they hold up nothing and can be cancelled.

It is not `multiprocessing`, whose children load the whole program again and take its Ctrl-C.
"""

import asyncio
import pickle
import sys
from collections.abc import Callable
from subprocess import DEVNULL, PIPE, Popen
from typing import TypeVar

from edge.errors import BAD_INPUT

_Result = TypeVar("_Result")


async def in_child(function: Callable[..., _Result], *arguments: object) -> _Result:
    """The function's result. Any failure is a `ChildProcessError`, or another `OSError`."""
    command = [sys.executable, "-P", "-m", __name__]
    # Not asyncio's own subprocesses, which the selector loop lacks on Windows.
    child = Popen(command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, start_new_session=True)  # noqa: ASYNC220
    try:
        answer, _ = await asyncio.to_thread(child.communicate, pickle.dumps((function, arguments)))
    finally:
        child.kill()
    if child.returncode:
        raise ChildProcessError(answer.decode() or f"it ended with status {child.returncode}")
    result: _Result = pickle.loads(answer)
    return result


if __name__ == "__main__":
    function, arguments = pickle.load(sys.stdin.buffer)
    try:
        sys.stdout.buffer.write(pickle.dumps(function(*arguments)))
    except BAD_INPUT as error:
        sys.stdout.buffer.write(str(error).encode())
        sys.exit(1)
