"""From samples to verdicts. docs/detection.md gives the method.

`observer` cuts the stream into windows, and `extractor` takes each through these steps:

    spectrum, peaks             what is in it
    machine_tones, spikes       what of that is the machine's, and is taken out
    clues, comb, speed, teeth   how fast the spindle turns, and how many teeth strike
    lines, tones                which lines that leaves unexplained, and how they change
    features, scales            all of it, as the PNN's inputs

`judge` adds up the PNN's answers to a `verdict`, and `knowledge` learns the machine from those.
"""
