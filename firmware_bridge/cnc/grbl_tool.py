"""Which tool is in a Grbl machine's spindle. The job or the operator must say: no report does.

A wrong name could get a drill commanded, and tools are changed by hand, unseen, while the sender
drops or holds the line that asks for it. So a name lasts for one run of the spindle, and only a
tool change gives one: a T word alone may just preselect the next tool.

The lines are known only by a count of the board's answers, which blank lines and jogs can put out
of step. So the job's name holds only while the reports show as many starts as the job has made.
"""

import re

UNKNOWN = "unknown tool"
"""Not None, which the configuration's `[tool]` would stand for."""

_COMMENT = re.compile(r"\(.*?\)|;.*")
_WORD = re.compile(r"([A-Z])([\d.]*)")
# Some senders turn M6 into this, and wait while the operator changes the tool.
_HELD_CHANGE = re.compile(r"\(M0?6\)")
# A line that may be skipped, a branch, and a macro.
_UNSEEN = re.compile(r"^(N\d+)?[/O]|G0*65|M0*98")

_STARTS, _STOPS, _PAUSES, _ENDS = {3, 4}, {5}, {0, 1, 60}, {2, 30}
_CHANGE, _SET_TOOL = 6, 61


class ToolInSpindle:
    def __init__(self) -> None:
        self._number: int | None = None
        self._selected: int | None = None
        self._is_operators_word = self._is_any_mentioned = False
        self._is_on_in_job = self._is_on_in_reports = False
        self._starts_not_shown = 0

    @property
    def name(self) -> int | str | None:
        """None only as long as nothing has spoken of tools."""
        is_in_step = self._is_on_in_job and self._starts_not_shown == 0
        if self._number and (is_in_step or self._is_operators_word or not self._is_on_in_reports):
            return self._number
        return UNKNOWN if self._is_any_mentioned else None

    def take_operators_word(self, number: int) -> None:
        self._number, self._is_operators_word, self._is_any_mentioned = number, True, True

    def forget(self) -> None:
        self._number = self._selected = None
        self._is_operators_word = False

    def follow_line(self, line: bytes) -> None:
        """Take a line that the board has answered. After an error, `forget` too."""
        text = "".join(line.decode("latin-1").upper().split())
        if text.startswith(("$", "[")):  # for the firmware, and no G-code
            return
        code = _COMMENT.sub("", text)
        words = [(letter, _whole(digits)) for letter, digits in _WORD.findall(code)]
        m_codes = {number for letter, number in words if letter == "M"}
        self._follow_stop(m_codes)
        self._follow_change(dict(words), m_codes, is_held=bool(_HELD_CHANGE.search(text)))
        if m_codes & _STARTS and not self._is_on_in_job:
            self._is_on_in_job = True
            self._starts_not_shown += 1
        if m_codes & _ENDS or _UNSEEN.search(code):
            self.forget()

    def follow_report(self, is_spindle_on: bool, has_nothing_to_do: bool) -> None:
        was_on, self._is_on_in_reports = self._is_on_in_reports, is_spindle_on
        if is_spindle_on and not was_on:
            self._starts_not_shown -= 1
        elif was_on and not is_spindle_on and self._is_operators_word:
            self.forget()
        if has_nothing_to_do and not (is_spindle_on or self._is_on_in_job):
            self._starts_not_shown = 0

    def hear_hold(self) -> None:
        """Unless the job's lines are seen, it may be an M0 for a change of tool."""
        if self._is_on_in_reports and not self._is_on_in_job:
            self.forget()

    def forget_unless_turning(self) -> None:
        if not self._is_on_in_reports:
            self.forget()

    def miss_reports(self) -> None:
        """A stop may go unseen, and only the job's lines would make up for that."""
        if self._is_operators_word:
            self.forget()

    def start_afresh(self) -> None:
        """After a reset, or on a new connection."""
        self.forget()
        self._is_on_in_job = False

    def _follow_stop(self, m_codes: set[int | None]) -> None:
        """A pause counts too, since many a router is switched by hand."""
        if self._is_on_in_job and m_codes & (_STOPS | _PAUSES):
            self._number = None
        if m_codes & (_STOPS | _ENDS):
            self._is_on_in_job = False

    def _follow_change(
        self, words: dict[str, int | None], m_codes: set[int | None], is_held: bool
    ) -> None:
        if "T" in words:
            self._selected, self._is_any_mentioned = words["T"], True
            if self._is_operators_word and self._selected != self._number:
                self._number = None
        if _SET_TOOL in m_codes:
            self._change_to(words.get("Q"))
        elif _CHANGE in m_codes:
            self._change_to(self._selected)
        elif is_held:  # Without a T word, it may be a remark on a thread's size.
            self._change_to(words.get("T"))

    def _change_to(self, number: int | None) -> None:
        """Unless an M5 came first, the last tool's moves may still be under way."""
        self.forget()
        self._number, self._is_any_mentioned = None if self._is_on_in_job else number, True


def _whole(digits: str) -> int | None:
    """None for an expression or a parameter too, which leave no digits after the letter."""
    match = re.fullmatch(r"(\d{1,9})(\.0*)?", digits)
    return int(match[1]) if match else None
