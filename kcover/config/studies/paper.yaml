# The experiments of arXiv 1901.07928, at its limits. Memory is lowered to what the machine has.
graph: [com-DBLP, com-Orkut, twitter-2010]
weights: trivalency
k: [10, 20, 50, 100, 200, 500, 1000]
seed: [0, 1, 2]
time_limit: 12h
memory_limit: 200GB
verification_seeds: 2000

experiments:
  rs-fs:
    problem: [dominating, influence, landmarks]
    algorithm: [dta-paper, fs]
    k: 100
    epsilon: 0.05
  figure1:
    problem: dominating
    algorithm: [dta-paper, dta, hedge, opim-c, bateni]
  figure2:
    - graph: com-DBLP
      problem: influence
      algorithm: [dta-paper, dta, imm, dssa, opim-c]
    - graph: [com-Orkut, twitter-2010]  # where, says the paper, both baselines pass the limits
      problem: influence
      algorithm: [dta-paper, dta, imm, dssa]
      k: 100
      seed: 0
  figure3:
    - &figure3
      graph: com-DBLP
      problem: landmarks
      algorithm: [dta-paper, dta, y-alg, opim-c]
    - <<: *figure3
      algorithm: {name: y-alg, sampler: full-bfs}
      k: 100
  optimum:
    - {problem: dominating, ratio: 0.9, seed: 0}
    - {graph: com-DBLP, problem: [influence, landmarks], ratio: 0.9, seed: 0}
  tradeoff:
    graph: com-DBLP
    problem: influence
    algorithm: [dta-paper, dta, imm, dssa, opim-c, dual]
    k: 100
    epsilon: [0.4, 0.3, 0.2, 0.1, 0.05]
    ratio: [0.7, 0.8, 0.9, 0.95]
  bounds:  # lp and ilp take only small inputs
    graph: synthetic-tiny
    problem: dominating
    hops: 1
    algorithm: [bca, dta-paper]
    bound: [requirement, top-k, df-2d, df, lp, ilp]
    k: 5
    epsilon: 0.2
