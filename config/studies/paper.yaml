# The experiments of arXiv 1901.07928, at its limits and with the settings of its authors' program.
# Memory is lowered to what the machine has. A rival that cannot fit gives a `limit` row, and a projection.
report: paper
weights: trivalency
endpoints: false
k: [10, 20, 50, 100, 200, 500, 1000]
seed: [0, 1, 2]
time_limit: 12h
memory_limit: 200GB
verification_seeds: 2000

experiments:
  rs-fs:
    - &rs-fs
      graph: &undirected [DBLP, com-Orkut, twitter-2010-undirected]
      problem: [dominating, landmarks]
      algorithm:
        - &ours {name: dta-paper, setup: code}
        - {name: fs, setup: code, project: true}
      k: 100
      epsilon: 0.05
    - {<<: *rs-fs, graph: [DBLP-one-way, DBLP, com-Orkut, twitter-2010], problem: influence}
    # As printed. On the large graphs its influence sketch takes gigabytes, so there it has one seed and no fs.
    - {<<: *rs-fs, algorithm: &printed [dta-paper, {name: fs, project: true}]}
    - {<<: *rs-fs, graph: &DBLP [DBLP-one-way, DBLP], problem: influence, algorithm: *printed}
    - {<<: *rs-fs, graph: &large [com-Orkut, twitter-2010], problem: influence, algorithm: dta-paper, seed: 0}
  figure1:
    - {graph: *undirected, problem: dominating, algorithm: [*ours, dta-paper, dta, opim-c]}
    - {graph: DBLP, problem: dominating, algorithm: [hedge, bateni, {name: bateni, rho: 0.2, sigma: 50}]}
    - &hedge
      graph: [com-Orkut, twitter-2010-undirected]
      problem: dominating
      algorithm: {name: hedge, project: true}
    - {<<: *hedge, algorithm: hedge, seed: 0}
  figure2:
    - graph: *DBLP
      problem: influence
      algorithm: [*ours, dta-paper, dta, imm, {name: imm, strict: false}, dssa, opim-c]
    - {graph: *DBLP, problem: influence, algorithm: {name: imm, project: true}, seed: 0}
    - graph: *large  # where, says the paper, both baselines pass the limits
      problem: influence
      algorithm: [*ours, dta, imm, dssa, {name: imm, project: true}, {name: dssa, project: true}]
      k: 100
      seed: 0
  figure3:
    - &figure3
      graph: DBLP
      problem: landmarks
      algorithm: [*ours, dta-paper, dta, y-alg, {name: y-alg, sampler: full-bfs, project: true}, opim-c]
    - {<<: *figure3, algorithm: {name: y-alg, sampler: full-bfs}, k: 100}
  optimum:
    - {graph: *undirected, problem: dominating, ratio: 0.9, seed: 0, time_limit: 30m}
    - {graph: *DBLP, problem: influence, ratio: 0.9, seed: 0}
    - {graph: DBLP, problem: landmarks, ratio: 0.9, seed: 0}
  tradeoff:
    graph: DBLP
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
