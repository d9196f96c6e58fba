# Graham (2017): an undirected logit, with two types of agent.
_target_: simstudy.designs.literature.Graham2017
n: 100
beta: 1.0
scenario: A1  # A1 to A3, or B1 to B3, where effects depend on the type; 3 is the sparsest
shift: 0.0  # added to every agent's effect
