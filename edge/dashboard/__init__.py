"""The live page: what is heard on the public MQTT topics, served to browsers."""
