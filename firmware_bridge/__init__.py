"""The formats of the outside world: DAQs, recorded files, controls. Private to Stillcut."""
