# The paper's design: one covariate for homophily, and effects that rise with the agent's number.
# docs/designs.md describes every setting.
_target_: simstudy.designs.Homophily
family: probit
fitted_family: null  # the family that the estimators assume, if not the true one
n: 50  # agents in each network
networks: 1
directed: true
self_links: false
random_agents: false  # true draws the types and the effects afresh in each replication

# The effects
regime: dense  # dense, medium, sparse or very_sparse: their range
density: null  # or the expected share of links, for which the lower end is solved
density_decay: 0.0  # multiplies that density by n to the power minus this
mean_degree: null  # or the expected number of links that an agent sends
lower: null  # or the ends themselves
upper: null
spread: null  # the range's width; a density or a degree is then reached by a shift
effect_shape: uniform  # uniform, normal or exponential
effect_correlation: 1.0  # between an agent's sender and receiver effects
receiver_scale: 1.0  # the receivers' range, as a multiple of the senders'

# The covariates
covariates: types  # types, normal, distance or dummy, or a list
beta: 1.0
covariate_correlation: 0.0  # with the effects

# Departures from the model
shocks: null  # normal, logistic, heavy_tailed or skewed
heteroskedasticity: 0.0
variance_power: null  # for poisson: gamma flows whose variance is this power of the mean
reciprocity: 0.0
transitivity: 0.0

# Which pairs are observed
receivers: null  # a number makes the network bipartite, with n senders
villages: 1
missing: 0.0
missing_by: random  # random, traits or sender

layout_seed: 0  # of the covariates, the gaps and the order of the effects
