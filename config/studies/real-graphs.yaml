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

# The numbers of the verdict (kcover/paper/verdict.yaml). Each `expect` is what its sentence there needs.
numbers:
  # The summary. A case is one problem on one graph, and DTA helps where samples are large or it covers most.
  allCases: {value: sketch, where: &at100 {experiment: [figure1, figure2, figure3], algorithm: opim-c, k: 100}, summary: cases}
  helpedCases:
    value: sketch
    where: &helped [{<<: *at100, mean_draw_size: {at_least: 100}}, {<<: *at100, coverage: {at_least: 0.75}}]
    summary: cases
  otherCases:
    value: sketch
    where: &other {<<: *at100, mean_draw_size: {at_most: 100}, coverage: {at_most: 0.75}}
    summary: cases
  rivalsSpace:
    <<: &space {value: sketch, over: &dta {algorithm: dta-paper, setup: code}, digits: 2}
    where: {<<: *at100, algorithm: [hedge, imm, y-alg]}
    expect: {at_least: 100}
  helpedSpace: {<<: *space, where: *helped, expect: {at_least: 30}}
  otherSpace: {<<: *space, where: *other, expect: {at_least: 1.1, at_most: 5}}
  helpedTime: {<<: &time {<<: *space, value: time}, where: *helped, expect: {at_least: 0.5, at_most: 2}}
  otherTime: {<<: *time, where: *other, scale: 100, expect: {at_most: 90}}
  helpedDegree:
    <<: &quality {value: coverage, over: *dta, scale: 100, decimals: 0}
    where:
      - {<<: *at100, algorithm: degree, mean_draw_size: {at_least: 100}}
      - {<<: *at100, algorithm: degree, coverage: {at_least: 0.75}}
    expect: {at_least: 98}
  opimQualityLeast: {<<: *quality, where: *at100, summary: min, expect: {at_least: 90}}
  opimQualityMost: {<<: *quality, where: *at100, summary: max, expect: {at_most: 110}}
  opimMemory: {<<: *space, value: memory, where: *at100, expect: {at_least: 0.8, at_most: 1.25}}
  # The claims.
  boundMost: {value: derived.of_bound, where: &bca {experiment: theorem-space}, summary: max, digits: 2, expect: {at_most: 100}}
  savingTen: {<<: &saving {value: derived.saving, digits: 2}, where: {<<: *bca, k: 10}, expect: {at_least: 1.1, at_most: 5}}
  savingThousand: {<<: *saving, where: {<<: *bca, k: 1000}, expect: {at_least: 10, at_most: 500}}
  budgetLeast:
    value: derived.of_optimum
    where: {experiment: theorem-budget, algorithm: dta-paper}
    summary: min
    digits: 2
    expect: {at_least: 39}
  fullSpace: {<<: *space, where: &fs {experiment: rs-fs, algorithm: fs, setup: code, seed: 0}, expect: {at_least: 8.5, at_most: 144}}
  fullSpaceLeast: {<<: *space, where: *fs, summary: min}
  fullSpaceMost: {<<: *space, where: *fs, summary: max}
  fullQuality: {<<: *quality, where: *fs, summary: max, expect: {at_most: 110}}
  hedgeSpace: {<<: *space, where: &hedge {algorithm: hedge, k: *k}, expect: {at_least: 100}}
  hedgeSpaceLeast: {<<: *space, where: *hedge, summary: min, expect: {at_most: 0.9}}
  hedgeSpaceMost: {<<: *space, where: *hedge, summary: max}
  hedgeTime: {<<: *time, where: *hedge, expect: {at_least: 2, at_most: 100}}
  hedgeTimeLeast: {<<: *time, where: *hedge, summary: min, expect: {at_most: 0.9}}
  rivalQuality: {<<: *quality, where: &rivals {algorithm: [hedge, dssa, y-alg], k: *k}, expect: {at_most: 105}}
  rivalQualityMost: {<<: *quality, where: *rivals, summary: max, expect: {at_least: 110}}
