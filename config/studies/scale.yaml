# Does dta fit the machine at the paper's sizes? The graphs are synthetic, so this reproduces nothing.
report: paper
problem: [dominating, influence, landmarks]
weights: trivalency
algorithm: dta
k: 100
epsilon: 0.05
time_limit: 30m
memory_limit: 16GB
score_error: 0.05

experiments:
  scale:
    - graph: [synthetic-Orkut-tenth, synthetic-Orkut, synthetic-Twitter]
    - graph: synthetic-Orkut-tenth
      k: [10, 30, 300, 1000]
