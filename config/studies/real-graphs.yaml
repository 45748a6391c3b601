# The paper's comparisons on nine real graphs that suit a laptop, with the settings of its authors' program
# and with opim-c and degree beside them. Then its two theorems. No graph is the paper's own.
report: paper
weights: trivalency
endpoints: false
time_limit: 30s
memory_limit: 8GB
score_error: 0.03

experiments:
  rs-fs:
    - &rs-fs
      graph: &undirected
        - &road {name: road-minnesota, costs: degree}
        - ego-Facebook
        - ca-GrQc
        - &HEPT {name: NetHEPT, costs: degree}
        - &Enron {name: email-Enron, costs: degree}
        - facebook-links
        - soc-Epinions1-undirected
        - loc-Gowalla
        - com-DBLP
      problem: [dominating, landmarks]
      algorithm: [&ours {name: dta-paper, setup: code}, &full {name: fs, setup: code}]
      k: 100
      epsilon: 0.05
    - <<: *rs-fs
      graph: &directed
        [*road, ego-Facebook, ca-GrQc, *HEPT, *Enron, facebook-links, soc-Epinions1, loc-Gowalla, com-DBLP-one-way]
      problem: influence
    # The substitute for the paper's DBLP is timed in full, with three seeds.
    - &timed
      <<: *rs-fs
      graph: com-DBLP
      problem: [dominating, influence, landmarks]
      algorithm: [*ours, *full, dta-paper, fs]
      seed: &seeds [0, 1, 2]
    - {<<: *timed, graph: com-DBLP-one-way, problem: influence}
    # soc-Epinions1 is directed, as Twitter is: it tries whatever else the study `paper` runs there.
    - {<<: *rs-fs, graph: soc-Epinions1-undirected, algorithm: [dta-paper, &counted {<<: *full, project: true}, {name: fs, project: true}]}
    - {<<: *rs-fs, graph: soc-Epinions1, problem: influence, algorithm: *counted}
  figure1:
    - &figure1 {graph: *undirected, problem: dominating, k: &k [10, 100, 1000], algorithm: *ours, seed: *seeds}
    - {<<: *figure1, seed: 0, algorithm: [dta-paper, opim-c, degree]}
    - {<<: *figure1, seed: 0, algorithm: hedge, k: [10, 100]}
    - {<<: *figure1, seed: 0, algorithm: {name: hedge, project: true}, k: 1000}
    - {graph: com-DBLP, problem: dominating, algorithm: [*ours, hedge], k: &every [10, 20, 50, 100, 200, 500, 1000], seed: *seeds}
    - {graph: soc-Epinions1-undirected, problem: dominating, algorithm: dta, k: 100}
  figure2:
    - {graph: *directed, problem: influence, algorithm: *ours, k: [10, 100], seed: *seeds}
    - {graph: *directed, problem: influence, algorithm: [{name: imm, project: true}, opim-c, degree], k: [10, 100]}
    - {graph: *directed, problem: influence, algorithm: [dta-paper, {name: dssa, project: true}], k: 100}
    - {graph: soc-Epinions1, problem: influence, algorithm: [dta, imm, dssa], k: 10}
  figure3:
    - &figure3 {<<: *figure1, problem: landmarks}
    - {<<: *figure3, seed: 0, algorithm: [dta-paper, y-alg, opim-c, degree]}
    - {graph: com-DBLP, problem: landmarks, algorithm: [*ours, y-alg], k: *every, seed: *seeds}
    - {graph: com-DBLP, problem: landmarks, algorithm: {name: y-alg, sampler: full-bfs, project: true}, k: *k}
  theorem-space: {graph: *undirected, problem: dominating, algorithm: bca, k: *k}
  theorem-budget: &budgets
    graph: [*road, *HEPT, *Enron]
    problem: [dominating, influence]
    algorithm: [dta-paper, dta]
    budget: [100, 1000]
  optimum:
    - {<<: *budgets, algorithm: dual, ratio: 0.9, time_limit: 5s}
    - {graph: soc-Epinions1-undirected, problem: dominating, ratio: 0.9, k: 100}
