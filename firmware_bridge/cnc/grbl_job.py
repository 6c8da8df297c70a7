"""What the sender's lines tell, and no report of a Grbl board shows: the tool, and threading.

The board answers each line before it reads the next, so a thread cannot begin while an earlier
line is unanswered. When it ends cannot be told, short of the program's end.
"""

import re
from collections import deque

from firmware_bridge.cnc.grbl_tool import ToolInSpindle

# The board takes these out of the stream, even in the middle of a word.
_REAL_TIME = re.compile(rb"[?!~\x18\x80-\xff]")
_COMMENT = re.compile(rb"\(.*?\)|;.*|\s")
_THREADING = re.compile(rb"G0*(33|74|76|84)(?!\d)", re.IGNORECASE)
# Far more than a board's buffer holds.
_MOST_UNANSWERED = 10_000


class SendersJob:
    def __init__(self, tool: ToolInSpindle | None = None) -> None:
        self.tool = tool or ToolInSpindle()
        self.tool.start_afresh()
        # Blank lines are answered too, and not counted, which errs on the safe side.
        self._unanswered: deque[bytes] = deque(maxlen=_MOST_UNANSWERED)
        self._before_thread: int | None = None

    @property
    def may_be_threading(self) -> bool:
        return self._before_thread == 0

    @property
    def is_all_answered(self) -> bool:
        return not self._unanswered

    def hear_line(self, line: bytes) -> None:
        if not (line := _REAL_TIME.sub(b"", line)):
            return
        if self._before_thread is None and _THREADING.search(_COMMENT.sub(b"", line)):
            self._before_thread = len(self._unanswered)
        self._unanswered.append(line)

    def hear_answer(self, is_error: bool = False) -> None:
        if self._unanswered:
            self.tool.follow_line(self._unanswered.popleft())
        if is_error:  # Whichever line it was, the job is no longer run as it was written.
            self.tool.forget()
        if self._before_thread:
            self._before_thread -= 1

    def lose_lines(self) -> None:
        """The board may have dropped the lines that it had not read, and will not answer them."""
        while self._unanswered:
            self.hear_answer(is_error=not self._unanswered[0].startswith(b"$"))

    def end(self) -> None:
        """A thread that has yet to be read belongs to the next program."""
        if self.may_be_threading:
            self._before_thread = None
