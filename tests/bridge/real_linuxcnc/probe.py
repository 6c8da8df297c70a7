"""Our driver, for scenarios that do one thing at a time."""

import asyncio

from firmware_bridge.cnc.linuxcnc_driver import LinuxCncDriver
from harness.processes import wait_until


class Probe:
    def __init__(self):
        self._run = asyncio.Runner().run
        self._driver = LinuxCncDriver("/usr/bin/python3")

    def read(self):
        return self._run(self._driver.read())

    def write(self, spindle, feed):
        self._run(self._driver.set_spindle_override(spindle))
        self._run(self._driver.set_feed_override(feed))

    def kill(self):
        self._run(self._driver.aclose())

    def wait_for(self, **fields):
        """The first reading with these values."""

        def fitting():
            reading = self.read()
            return all(getattr(reading, name) == fields[name] for name in fields) and reading

        return wait_until(fitting, lambda: f"wanted {fields}, read {self.read()}")
