"""Peak forces and shear-plane temperature of an end mill from 15 inputs (Rai et al. 2007)."""
