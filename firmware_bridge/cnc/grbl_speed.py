"""The S word, which Grbl does not report.

It reports the product of S and the override, but that product may be clamped by `$30` or `$31`, or
may ignore the override (`M51 P0`; Grbl 1.1f at rest). So after a change of the override, S stands
as long as the speed lies between where it was and where it should be. Any other speed means a new
S, once it has stood for long enough for the override to have caught up with it.
"""

_STANDS_FOR_REPORTS = 3
_ROUNDING_RPM = 2


class ProgrammedSpeed:
    def __init__(self) -> None:
        self.rpm = 0.0
        self._explained = self._latest = (0.0, 100)
        self._reports = 0
        self._override_is_seen = False

    @property
    def is_in_doubt(self) -> bool:
        return self._latest != self._explained

    @property
    def obeys_override(self) -> bool:
        commanded_rpm, pct = self._latest
        return abs(commanded_rpm - self.rpm * pct / 100) <= _ROUNDING_RPM

    def follow(self, commanded_rpm: float, pct: int, pct_is_fresh: bool) -> None:
        if (commanded_rpm, pct) != self._latest:
            self._latest, self._reports, self._override_is_seen = (commanded_rpm, pct), 0, False
        self._reports += 1
        self._override_is_seen |= pct_is_fresh
        if not self.is_in_doubt:
            return
        expected_rpm, implied_rpm = self.rpm * pct / 100, round(100 * commanded_rpm / max(pct, 1))
        if not (commanded_rpm and self.rpm):
            self.rpm = implied_rpm
        elif abs(commanded_rpm - expected_rpm) > _ROUNDING_RPM:
            if self._reports < _STANDS_FOR_REPORTS or not self._override_is_seen:
                return
            rpm_before, pct_before = self._explained
            low, high = sorted((rpm_before, expected_rpm))
            if pct in (100, pct_before) or not low <= commanded_rpm <= high:
                self.rpm = implied_rpm
        self._explained = self._latest
