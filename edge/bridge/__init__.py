"""The bridge between MQTT and a machine's control: `rules` decides, `service` does the I/O."""
