"""How sure an estimate is: variances, the bootstrap, intervals, and when each misleads."""
