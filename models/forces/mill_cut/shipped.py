"""Where the network that comes with Stillcut is, and the materials that it knows."""

from pathlib import Path

from models.forces.mill_cut.theory import INPUTS

FOLDER = Path(__file__).parent / "network"

# Typical values from Table 5 of Rai et al.
MATERIALS = {
    name: dict(zip(INPUTS[-6:], values, strict=True))
    for name, values in {
        "aluminium": (600.0, 0.25, 0.30, 2700.0, 210.0, 900.0),
        "steel": (1700.0, 0.25, 0.30, 7800.0, 50.0, 460.0),
        "titanium": (1300.0, 0.21, 0.30, 4500.0, 22.0, 540.0),
    }.items()
}
