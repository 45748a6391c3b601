# Influence maximisation on ten real graphs under four models, with every entrant certified (docs/leaderboard.md).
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
algorithm:
  - {name: dual, label: kcover dual}
  - {name: dta, label: kcover dta}
  - {name: imm, label: IMM}
  - {name: dssa, label: D-SSA}
  - {name: opim-c, label: OPIM-C}
  - {name: celf, label: CELF}
  - {name: degree-discount, label: DegreeDiscount}
  - {name: pagerank, label: PageRank}
  - {name: degree, label: Degree}
exclude:
  - {model: lt, weights: [trivalency, 0.01]}
  # Too slow at full strength.
  - {algorithm: imm, weights: trivalency, graph: [email-Enron, loc-Brightkite, soc-Epinions1, soc-Slashdot0811]}
  - algorithm: celf
    graph: [ego-Facebook, wiki-Vote, NetHEPT, NetPHY, email-Enron, loc-Brightkite, soc-Epinions1, soc-Slashdot0811, web-NotreDame]
certify: true
time_limit: 5m
memory_limit: 8GB
threads: 1

figures:
  leaderboard:
  spread: {x: k, y: count, rows: graph, columns: weights}
  share: {x: k, y: share, rows: graph, columns: weights}
tables:
  leaderboard:
  best-known:
  spread: {rows: [graph, algorithm], columns: [weights, k], value: count, optimum: true}
  time: {rows: [graph, algorithm], columns: [weights, k], value: time}
  graphs:
  provenance:
