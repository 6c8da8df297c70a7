"""From raw samples to a judgement: spectrum, spindle speed, features and the PNN."""
