"""MQTT transport: a link that outlasts outages, and a broker for those who have none."""
