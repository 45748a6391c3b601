# The study `paper` on synthetic stand-ins of its graphs' full size, with one seed, and two values of k
# except in Figure 1. It shows what the real study needs, and reproduces nothing. It downloads nothing.
report: paper
weights: trivalency
endpoints: false
k: [10, 100]
time_limit: 2m
memory_limit: 16GB
score_error: 0.05

experiments:
  rs-fs:
    - &rs-fs
      graph: [DBLP-like, Orkut-like, Twitter-like-undirected]
      problem: [dominating, landmarks]
      algorithm:
        - &ours {name: dta-paper, setup: code}
        - {name: fs, setup: code, project: true}
      k: 100
      epsilon: 0.05
      time_limit: 6m
    - <<: *rs-fs
      graph: [DBLP-like-one-way, DBLP-like, Orkut-like, Twitter-like]
      problem: influence
      time_limit: 15m
    # As printed
    - {<<: *rs-fs, graph: DBLP-like, algorithm: &printed [dta-paper, fs]}
    - {<<: *rs-fs, graph: &DBLP [DBLP-like-one-way, DBLP-like], problem: influence, algorithm: *printed}
    - {<<: *rs-fs, graph: Orkut-like, algorithm: dta-paper, time_limit: 1m}
  figure1:
    - graph: DBLP-like
      problem: dominating
      algorithm: [*ours, dta-paper, dta, hedge, opim-c, bateni, {name: bateni, rho: 0.2, sigma: 50}]
      k: &every [10, 20, 50, 100, 200, 500, 1000]
    - &large {graph: [Orkut-like, Twitter-like-undirected], problem: dominating, algorithm: *ours, k: *every, time_limit: 4m}
    - &hedge {<<: *large, graph: Orkut-like, algorithm: {name: hedge, project: true}}
    - {<<: *hedge, graph: Twitter-like-undirected, k: [10, 100]}
    # A minute projects Hedge's size and time on Twitter-like. Its quality would take several more.
    - {<<: *hedge, graph: Twitter-like-undirected, k: [20, 50, 200, 500, 1000], time_limit: 1m}
    - {graph: Orkut-like, problem: dominating, algorithm: hedge, k: 10}
  figure2:
    - graph: *DBLP
      problem: influence
      algorithm: [*ours, dta-paper, dta, dssa, opim-c, {name: imm, project: true}, {name: imm, strict: false, project: true}]
    - {graph: *DBLP, problem: influence, algorithm: imm, k: 10, time_limit: 30s}
    - graph: [Orkut-like, Twitter-like]
      problem: influence
      algorithm: [*ours, {name: imm, project: true}, {name: dssa, project: true}]
      k: 100
      exclude: [{graph: Twitter-like, algorithm: dta-paper}]
      time_limit: 100s
  figure3:
    graph: DBLP-like
    problem: landmarks
    algorithm: [*ours, dta-paper, dta, y-alg, {name: y-alg, sampler: full-bfs, project: true}, opim-c]
  optimum:
    graph: DBLP-like
    problem: [dominating, influence, landmarks]
    ratio: 0.9
    time_limit: 20s
  tradeoff:
    graph: DBLP-like
    problem: influence
    algorithm: [dta-paper, dta, imm, dssa, opim-c, dual]
    k: 100
    epsilon: [0.4, 0.2]
    ratio: [0.7, 0.9]
    time_limit: 20s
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
  standInFullLeast:
    <<: &space {value: sketch, over: {algorithm: dta-paper, setup: code}, digits: 2}
    where: &fs {paper_graph: [Orkut, Twitter], algorithm: fs}
    summary: min
    expect: {at_least: 8.5}
  standInFullMost: {<<: *space, where: *fs, summary: max}
  twitterHedgeSpace: {<<: *space, where: &twitter {paper_graph: Twitter, algorithm: hedge, k: 10}, expect: {at_least: 100}}
  twitterHedgeTime: {<<: *space, value: time, where: *twitter, expect: {at_least: 19}}
  twitterHedgeTen: {<<: &needs {value: derived.gigabytes, summary: min, digits: 2}, where: *twitter, expect: {at_least: 200}}
  twitterHedgeHundred: {<<: *needs, where: {<<: *twitter, k: 100}, expect: {at_least: 200}}
  standInImm: {<<: *needs, where: {paper_graph: [Orkut, Twitter], algorithm: imm}, expect: {at_least: 200}}
  standInDssa: {<<: *needs, where: {paper_graph: [Orkut, Twitter], algorithm: dssa}}
