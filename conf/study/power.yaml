# @package _global_
# The specification tests under the null, at zero, and as each departure from it grows.
name: power
replications: 750
estimators: [reciprocity_test_mle, reciprocity_test, transitivity_test_mle, transitivity_test]
cases:
  reciprocity:
    grid:
      reciprocity: [0.0, 0.05, 0.1, 0.15, 0.2, 0.3]
  transitivity:
    grid:
      transitivity: [0.0, 1.0, 2.0, 3.0, 5.0, 8.0]
figures:
  power_by_reciprocity:
    measures: rejection
    x: reciprocity
    caption: Both tests as links become reciprocal.
  power_by_transitivity:
    measures: rejection
    x: transitivity
    caption: Both tests as links become transitive.
