"""Live samples: wire protocols, devices, and the thread that hands their data to asyncio."""
