"""The spindle's speed and the tool's tooth count, as the signal shows them.

`speed` reads one window, by these steps:

    clues                   the spectrum's clear lines
    proposals               the speeds that are worth trying on them
    causes                  what each line could be, at each of those speeds
    terms, weights, comb    a score for each speed and count
    expectation             a charge for each speed's surprise
    explanation             what each line is, at the winner
    rival                   another speed, at which nothing would be chatter

`teeth` gathers the count over a cut, and `confirmation` says whether the speed is proved.
"""
