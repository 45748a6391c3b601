# The paper's experiments on two real graphs that suit a laptop, with the settings of its authors' program.
# The slowest runs have one seed, or are projected.
report: paper
graph: com-DBLP
weights: trivalency
endpoints: false
k: [10, 20, 50, 100, 200, 500, 1000]
seed: [0, 1, 2]
time_limit: 60s
memory_limit: 12GB
score_error: 0.02

experiments:
  rs-fs:
    - &rs-fs
      graph: [com-DBLP, soc-Epinions1]
      problem: [dominating, influence, landmarks]
      algorithm: [&ours {name: dta-paper, setup: code}, {name: fs, setup: code}, dta-paper, fs]
      k: 100
      epsilon: 0.05
    - {<<: *rs-fs, graph: com-DBLP-one-way, problem: influence}
  figure1:
    - &figure1
      problem: dominating
      algorithm: [*ours, dta-paper, dta, hedge, opim-c, bateni, {name: bateni, rho: 0.2, sigma: 50}]
    - {<<: *figure1, graph: soc-Epinions1, seed: 0}
  figure2:
    - &figure2
      graph: com-DBLP-one-way
      problem: influence
      algorithm: [*ours, dta-paper, dta, dssa, opim-c]
    - {<<: *figure2, graph: com-DBLP, seed: 0}
    - &imm
      graph: [com-DBLP-one-way, com-DBLP]
      problem: influence
      algorithm: [{name: imm, project: true}, {name: imm, strict: false, project: true}]
      seed: 0
    - {<<: *imm, algorithm: imm, k: [10, 20, 50, 100]}
    - {<<: *imm, algorithm: {name: imm, strict: false}, k: [10, 100]}
  figure3:
    - {problem: landmarks, algorithm: [*ours, dta-paper, dta, y-alg, opim-c]}
    - {problem: landmarks, algorithm: {name: y-alg, sampler: full-bfs, project: true}, seed: 0}
  optimum:
    - {graph: [com-DBLP, soc-Epinions1], problem: dominating, ratio: 0.9, seed: 0}
    - {problem: [influence, landmarks], ratio: 0.9, seed: 0}
    - {graph: com-DBLP-one-way, problem: influence, ratio: 0.9, seed: 0, time_limit: 15s}
  tradeoff:
    problem: influence
    algorithm: [dta-paper, dta, imm, dssa, opim-c, dual]
    k: 100
    epsilon: [0.4, 0.3, 0.2, 0.1]
    ratio: [0.7, 0.8, 0.9]
    seed: 0
  bounds:  # lp and ilp take only small inputs
    graph: synthetic-tiny
    problem: dominating
    hops: 1
    algorithm: [bca, dta-paper]
    bound: [requirement, top-k, df-2d, df, lp, ilp]
    k: 5
    epsilon: 0.2

# The numbers of the verdict (kcover/paper/verdict.yaml). Each `expect` is what its sentence there needs.
numbers:
  dblpFullLeast:
    <<: &space {value: sketch, over: {algorithm: dta-paper, setup: code}, digits: 2}
    where: &fs
      - &undirected {paper_graph: DBLP, algorithm: fs, setup: code, problem: [dominating, landmarks]}
      - {<<: *undirected, problem: influence, graph_directed: true}
    summary: min
    expect: {at_least: 1.4}
  dblpFullMost: {<<: *space, where: *fs, summary: max, expect: {at_most: 7.8}}
  dblpFullTwoWay: {<<: *space, where: {<<: *undirected, problem: influence, graph_directed: false}}
  dblpFullTime:
    value: time
    where:
      - {<<: *undirected, experiment: rs-fs, algorithm: dta-paper}
      - {<<: *undirected, experiment: rs-fs, algorithm: dta-paper, problem: influence, graph_directed: true}
    over: {algorithm: fs}
    digits: 2
    expect: {at_least: 1.5}
  dblpHedgeSpace: {<<: *space, where: {paper_graph: DBLP, algorithm: hedge}}
  dblpImmSpace:
    <<: *space
    where: &one-way {experiment: figure2, algorithm: imm, strict: null, graph_directed: true}
    expect: {at_least: 2, at_most: 61}
  dblpDssaSpace: {<<: *space, where: &dssa {<<: *one-way, algorithm: dssa}, expect: {at_least: 1.3}}
  dblpImmTwoWay: {<<: *space, where: {<<: *one-way, graph_directed: false}, expect: {at_least: 122}}
  dblpDssaTwoWay: {<<: *space, where: {<<: *dssa, graph_directed: false}}
  dblpYalgSpace: {<<: *space, where: &y-alg {algorithm: y-alg, sampler: null}, expect: {at_most: 12}}
  dblpYalgSpaceLeast: {<<: *space, where: *y-alg, summary: min, expect: {at_most: 0.9}}
  dblpYalgSpaceMost: {<<: *space, where: *y-alg, summary: max, expect: {at_least: 24}}
  dblpYalgTime: {<<: *space, value: time, where: *y-alg, expect: {at_most: 1}}
  dblpYalgOwnTime: {<<: *space, value: time, where: {<<: *y-alg, sampler: full-bfs}, expect: {at_least: 30}}
