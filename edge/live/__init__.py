"""The live loop: a source of samples, the monitor, and MQTT."""
