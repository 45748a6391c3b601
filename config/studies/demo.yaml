# Every table and figure, on small synthetic graphs, with no network.
report: paper
graph: [synthetic-undirected, synthetic-directed]
weights: trivalency
k: [10, 20, 50]
seed: [0, 1, 2]
time_limit: 60s
memory_limit: 4GB
verification_seeds: 100

experiments:
  rs-fs:
    problem: [dominating, influence, landmarks]
    algorithm: [dta-paper, fs]
    k: 20
    epsilon: 0.05
  figure1:
    problem: dominating
    algorithm: [dta-paper, dta, hedge, opim-c, bateni]
  figure2:
    graph: synthetic-undirected
    problem: influence
    algorithm: [dta-paper, dta, imm, dssa, opim-c]
  figure3:
    - &figure3
      graph: synthetic-undirected
      problem: landmarks
      algorithm: [dta-paper, dta, y-alg, opim-c]
    - <<: *figure3
      algorithm: {name: y-alg, sampler: full-bfs}
      k: 10
      seed: 0
  optimum:
    - {problem: dominating, ratio: 0.9, seed: 0}
    - {graph: synthetic-undirected, problem: [influence, landmarks], ratio: 0.9, seed: 0}
  tradeoff:
    graph: synthetic-undirected
    problem: influence
    algorithm: [dta-paper, dta, imm, dssa, opim-c, dual]
    k: 20
    epsilon: [0.3, 0.2, 0.1]
    ratio: [0.7, 0.8, 0.9]
  bounds:
    graph: synthetic-tiny
    problem: dominating
    hops: 1
    algorithm: [bca, dta-paper]
    bound: [requirement, top-k, df-2d, df, lp, ilp]
    k: 3
    epsilon: 0.3
    seed: 0

# For a paper's text: results/demo/numbers.tex gets a macro for each, and `kcover check` judges them.
numbers:
  spaceSaving: {value: sketch, where: {algorithm: hedge}, over: {algorithm: dta-paper}, expect: {at_least: 2}}
  qualityPercent: {value: coverage, where: {experiment: figure1, algorithm: dta-paper}, over: {algorithm: hedge}, scale: 100, expect: {at_least: 90}}
