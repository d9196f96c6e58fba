"""The compiled solver for probit, logit, Poisson and Gaussian models.

Read from the top down:

    preparation    a network's matrices, shrunk and scaled
    loop           the loop over subsamples
    profile        one step for several networks that share their coefficients
    influence      each subsample's residuals, and its variance for any statistic
    pointwise      indices, means and derivatives of a finished fit
    guess          a subsample's start, from the full sample's fit
    newton         one fit: when to step, halve and stop
    finish         the corrections that save a fit's last step
    direction      a Newton step, with the effects concentrated out
    effect_system  the linear system in the sender and receiver effects
    sums           the pass over the network that gathers scores and curvatures
    reachability   infinite effects and separation
    memory         the arrays, allocated once
"""
