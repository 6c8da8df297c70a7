"""Whether a Grbl board may be cutting a thread, which none of its reports shows.

The sender's lines tell. The board answers each line before it reads the next, so a thread cannot
begin while an earlier line is unanswered. When it ends cannot be told, short of the program's end.
"""

import re

_COMMENT = re.compile(rb"\(.*?\)|;.*|\s")
_THREADING = re.compile(rb"G0*(33|74|76|84)(?!\d)", re.IGNORECASE)


class SendersJob:
    def __init__(self) -> None:
        # Blank lines are answered too, and not counted, which errs on the safe side.
        self._unanswered = 0
        self._before_thread: int | None = None

    @property
    def may_be_threading(self) -> bool:
        return self._before_thread == 0

    def hear_line(self, line: bytes) -> None:
        if self._before_thread is None and _THREADING.search(_COMMENT.sub(b"", line)):
            self._before_thread = self._unanswered
        self._unanswered += 1

    def hear_answer(self) -> None:
        self._unanswered = max(self._unanswered - 1, 0)
        if self._before_thread:
            self._before_thread -= 1

    def end(self) -> None:
        """A thread that has yet to be read belongs to the next program."""
        if self.may_be_threading:
            self._before_thread = None
