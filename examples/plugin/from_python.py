"""The study of study/distance.yaml, with no configs: python from_python.py [REPLICATIONS]."""

import sys

from distance_model import CLOGLOG, distance_design, partly_corrected

import simstudy

if __name__ == "__main__":
    simstudy.check_derivatives(CLOGLOG, outcome=[0, 1, 0, 1])
    results = simstudy.run(
        distance_design,
        {"mle": "mle", "half_corrected": partly_corrected, "jackknife": "jackknife"},
        replications=int(sys.argv[1]) if len(sys.argv) > 1 else 200,
        grid={"n": [20, 30, 40]},
        name="distance",
        output_dir="outputs/distance",
    )
    print(results.summary().query("measure == 'bias'").to_string(index=False))
