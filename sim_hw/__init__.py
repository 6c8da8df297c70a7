"""A simulated mill, sensor, DAQ and spindle, and training sets. Private to Stillcut."""
