# The paper's design: one covariate for homophily, and effects that rise with the agent's number.
_target_: simstudy.designs.Homophily
family: probit
fitted_family: null  # the family that the estimators assume, if not the true one
n: 50
beta: 1.0
regime: dense  # dense, medium, sparse or very_sparse: the range of the effects
density: null  # or the expected share of links, for which the lower end is solved
lower: null  # or the ends themselves
upper: null
reciprocity: 0.0  # departures from the model, for the power of tests
transitivity: 0.0
directed: true
self_links: false
random_agents: false  # true draws the types and the effects afresh in each replication
