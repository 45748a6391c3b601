# Influence maximisation on ten real graphs under four models, with every entrant certified (docs/leaderboard.md).
# A change of cases, seeds or settings is a new version: see the captions below.
graph:
  - ca-GrQc
  - ego-Facebook
  - wiki-Vote
  - NetHEPT
  - NetPHY
  - email-Enron
  - loc-Brightkite
  - soc-Epinions1
  - soc-Slashdot0811
  - web-NotreDame
problem: influence
model: [ic, lt]
weights: [wc, trivalency, 0.01]
k: [10, 50, 200]
seed: [0, 1, 2]
algorithm:
  - {name: auto, label: kcover}
  - {name: dta, label: kcover dta}
  - {name: imm, label: IMM}
  - {name: dssa, label: D-SSA}
  - {name: opim-c, label: OPIM-C}
  - {name: degree-discount, label: DegreeDiscount}
  - {name: pagerank, label: PageRank}
  - {name: degree, label: Degree}
certify: true
time_limit: 5m
memory_limit: 8GB
threads: 1

experiments:
  main: {}  # the entrants above, with their default settings
  ladder:  # further settings
    - {algorithm: [{name: imm, label: IMM}, {name: dssa, label: D-SSA}], epsilon: [0.3, 0.5]}
    - {algorithm: {name: opim-c, label: OPIM-C}, epsilon: [0.05, 0.3]}
    - {algorithm: {name: dual, label: kcover dual}, ratio: [0.8, 0.9]}
  celf:  # Degree keeps it from being empty in a study that extends this one with other graphs
    algorithm: [{name: celf, label: CELF}, {name: degree, label: Degree}]

exclude:
  - {model: lt, weights: [trivalency, 0.01]}
  # Their answers do not depend on the seed.
  - {algorithm: [degree-discount, pagerank, degree], seed: [1, 2]}
  # Too slow at full strength.
  - algorithm: imm
    weights: trivalency
    graph: [email-Enron, loc-Brightkite, soc-Epinions1, soc-Slashdot0811]
  - {algorithm: celf, seed: [1, 2]}
  - algorithm: celf
    graph: [ego-Facebook, wiki-Vote, NetHEPT, NetPHY, email-Enron, loc-Brightkite, soc-Epinions1, soc-Slashdot0811, web-NotreDame]

figures:
  leaderboard: {like: leaderboard, where: {experiment: [main, ladder]}}
  spread: {x: k, y: count, rows: graph, columns: weights, where: {experiment: [main, celf]}}
  share: {x: k, y: share, rows: graph, columns: weights, where: {experiment: [main, celf]}}
tables:
  leaderboard:
    like: leaderboard
    where: {experiment: main}
    caption: "The kcover influence benchmark, version 2: default settings"
  ladder:
    like: leaderboard
    where: {experiment: [main, ladder]}
    caption: "The kcover influence benchmark, version 2: every setting"
  with-celf:
    like: leaderboard
    where: {experiment: [main, celf]}
    caption: "The kcover influence benchmark, version 2: with CELF"
  best-known:
  spread: {rows: [graph, algorithm], columns: [weights, k], value: count, optimum: true, where: {experiment: [main, celf]}}
  time: {rows: [graph, algorithm], columns: [weights, k], value: time, where: {experiment: [main, celf]}}
  graphs:
  provenance:
