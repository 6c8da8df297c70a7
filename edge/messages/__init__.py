"""All that the processes say to each other. docs/mqtt.md describes each field."""
