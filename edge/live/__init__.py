"""What runs beside the machine: the two cores' services, the simulated mill, `doctor`."""
