"""The core: samples and machine reports in, verdicts and decisions out. It does no I/O."""
