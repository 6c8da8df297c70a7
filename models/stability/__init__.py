"""Where a cut is stable: Floquet multipliers and stability lobes."""
