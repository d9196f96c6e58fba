"""The compiled solver for probit, logit, Poisson and Gaussian models.

Read from the top down:

    subsamples   the entry points: the loop over subsamples
    transitivity the entry point for that test's leave-out statistics
    guess        a subsample's start, from the full sample's fit
    newton       one fit: when to step, halve and stop
    direction    a Newton step, with the effects concentrated out
    finish       the corrections that save a fit's last step
    effects      the linear system in the sender and receiver effects
    cells        the pass over the network that gathers scores and curvatures
    existence    infinite effects and separation
    special      each family's formulas, free of branches and library calls
    workspace    the arrays, allocated once
    rows         arithmetic on whole rows
    lanes        eight numbers at a time
    jit          how all of it is compiled and cached
"""
