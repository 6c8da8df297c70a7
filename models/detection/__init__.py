"""From samples to verdicts. docs/inside/detection.md gives the method.

`observer` cuts the stream into windows, and `extractor` takes each through these steps:

    sensors/           which channels to listen to, and how loudly
    spectrum, peaks    what is in the window
    machine/           what of that is the machine's own, and is taken out
    spindle/           how fast the spindle turns, and how many teeth strike
    lines, tones       which lines that leaves unexplained, and how they change
    features, scales   all of it, as the PNN's inputs

`judge` adds up the PNN's answers to a `verdict`, and `knowledge` learns the machine from those.
"""
