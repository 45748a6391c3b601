# What the paper reports (Nguyen, Thai, Thai, Vu and Dinh, arXiv 1901.07928), and how we judge it.
# Sizes are bytes (entries times 8) and qualities are percentages. docs/reproducing.md gives the rule.

rule:
  factor: 2 # a size or a ratio is reproduced within this factor, either way
  tolerance: 0.1 # a quality or a count, within this relative difference
  margin: 1.1 # a ratio must pass this to point the paper's way

# A run counts only at the paper's settings.
problems:
  dominating: {hops: 2}
  influence: {model: ic, weights: trivalency}
  landmarks: {endpoints: "True"}
experiments:
  rs-fs: {k: 100, epsilon: 0.05}
  figure1: {epsilon: 0.1}
  figure2: {epsilon: 0.1}
  figure3: {epsilon: 0.1}
limits: {seconds: 43200, peak_memory_bytes: 200.0e+9}

# The paper counts DBLP's undirected edges once and Orkut's twice.
graphs:
  DBLP: {nodes: 655.0e+3, edges: 2.0e+6, arcs_per_edge: 2}
  Orkut: {nodes: 3.0e+6, edges: 234.0e+6, arcs_per_edge: 1}
  Twitter: {nodes: 41.7e+6, edges: 1.5e+9, arcs_per_edge: 1}

worked_example:
  f: [0, 2, 4, 2, 4, 3]
  d: [0, 0, 0, 2, 2, 3]

# Each pair is [reduced sketch, full sketch].
rs_fs:
  dominating:
    DBLP: {size: [21.0e+6, 59.0e+6], reduction: 2.8, seconds: [3, 3], quality: [22, 22]}
    Orkut: {size: [240.0e+6, 18.3e+9], reduction: 76, seconds: [47, 1048], quality: [87, 89]}
    Twitter: {size: [53.0e+6, 7.6e+9], reduction: 144, seconds: [27, 457], quality: [73, 74]}
  influence:
    DBLP: {size: [54.0e+6, 152.0e+6], reduction: 2.8, seconds: [18.7, 16], quality: [0.31, 0.32]}
    Orkut: {size: [20.8e+6, 858.0e+6], reduction: 41, seconds: [152, 1723], quality: [69, 68]}
    Twitter: {size: [2.7e+9, 61.0e+9], reduction: 22, seconds: [9614, 9573], quality: [24, 25]}
  landmarks:
    DBLP: {size: [1.0e+6, 3.9e+6], reduction: 3.9, seconds: [78, 90], quality: [22, 22]}
    Orkut: {size: [496.0e+3, 4.3e+6], reduction: 8.7, seconds: [110, 108], quality: [62, 67]}
    Twitter: {size: [6.8e+6, 58.0e+6], reduction: 8.5, seconds: [1216, 1438], quality: [58, 60]}

# The text's claims about DTA against a rival. `space` and `time` are the rival's over DTA's;
# `quality` says that the two are alike; `stopped`, that the rival passes the limits.
figures:
  figure1:
    problem: dominating
    claims:
      - {graph: Twitter, rival: hedge, kind: space, value: 3735, k: [10]}
      - {graph: Twitter, rival: hedge, kind: time, value: 19, k: [10]}
      - {graph: Twitter, rival: hedge, kind: stopped, k: [20, 50, 100, 200, 500, 1000]}
      - {graph: DBLP, rival: hedge, kind: quality}
      - {graph: Orkut, rival: hedge, kind: quality}
      - {graph: Twitter, rival: hedge, kind: quality}
  figure2:
    problem: influence
    claims:
      - {graph: DBLP, rival: imm, kind: space, value: 122}
      - {graph: DBLP, rival: dssa, kind: space, value: 2.6}
      - {graph: DBLP, rival: imm, kind: quality}
      - {graph: DBLP, rival: dssa, kind: quality}
      - {graph: Orkut, rival: imm, kind: stopped}
      - {graph: Orkut, rival: dssa, kind: stopped}
      - {graph: Twitter, rival: imm, kind: stopped}
      - {graph: Twitter, rival: dssa, kind: stopped}
  figure3:
    problem: landmarks
    claims:
      - {graph: DBLP, rival: y-alg, kind: space, value: 24}
      - {graph: DBLP, rival: y-alg, kind: time, value: 59, variant: sampler=full-bfs}
      - {graph: DBLP, rival: y-alg, kind: time, value: 59}
      - {graph: DBLP, rival: y-alg, kind: quality}

# "Up to": the best case over the figures, against these rivals.
abstract: {space: 1000, time: 10, rivals: [hedge, imm, dssa, y-alg]}

# The paper's summary of algorithms. A dash is a cell that it leaves empty.
algorithms:
  columns: [Algorithm, Here, Problem, Guarantee, Space, Time, Adaptive, Prefix]
  rows:
    - [Hedge, hedge, dominating, "1 - 1/e - ε, only if OPT = Ω(m)", Õ(kn/ε²), "–", "no", "no"]
    - [Y-alg, y-alg, landmarks, (1 - 1/e) OPT - εn², Õ(n²/ε²), Õ(n²/ε²), "no", "no"]
    - [IMM, imm, influence, 1 - 1/e - ε, Õ(kn/ε²), Õ(kn/ε²), "no", "no"]
    - [D-SSA, dssa, influence, 1 - 1/e - ε, Õ(kn/ε²), Õ(kn/ε²), "yes", "no"]
    - [Distributed sketch, bateni, k-cover, 1 - 1/e - ε, Õ(n/ε²) a machine, "–", "no", "no"]
    - [BCA(z*), bca, all of these, 1 - 1/e - ε, Õ(n/ε²), Õ(kn/ε²), "no", "yes"]
    - [DTA, dta-paper, all of these, 1 - 1/e - ε, Õ(n/ε²), Õ(kn/ε²), "yes", "no"]
  notes:
    - As the paper states them. Õ hides logarithmic factors, and times leave out the sampling.
    - >-
      Here, hedge and y-alg draw a practical number of samples by default and bateni is its two-knob
      heuristic, so they claim no guarantee. BCA's prefix property fails as stated: see docs/algorithms.md.
