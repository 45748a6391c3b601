# What the paper reports (Nguyen, Thai, Thai, Vu and Dinh, arXiv 1901.07928).
# Sizes are bytes (entries times 8) and qualities are percentages.

# A run is set beside the paper only at these settings.
problems:
  dominating: {hops: 2}
  influence: {model: ic, weights: trivalency}
  landmarks: {}
experiments:
  rs-fs: {k: 100, epsilon: 0.05}
  figure1: {epsilon: 0.1}
  figure2: {epsilon: 0.1}
  figure3: {epsilon: 0.1}

figures:
  figure1: {problem: dominating, graphs: [DBLP, Orkut, Twitter], rivals: [hedge]}
  figure2: {problem: influence, graphs: [DBLP], rivals: [imm, dssa]}
  figure3: {problem: landmarks, graphs: [DBLP], rivals: [y-alg]}

names:
  {dta-paper: DTA, hedge: Hedge, imm: IMM, dssa: DSSA, y-alg: Y-alg, fs: the full sketch,
   dominating: Dominating set, influence: Influence maximisation, landmarks: Landmark selection}

# Where the authors' program (github.com/phuctd95/DTA) read a graph in its own way: our name for that reading
# ends in `suffix`, and `otherwise` describes the other.
directions:
  - {graph: DBLP, problems: [influence], suffix: -one-way, otherwise: two-way}
  - {graph: Twitter, problems: [dominating, landmarks], suffix: -undirected, otherwise: directed}

# The paper's claims in its own order, each with the rows of the ledger that test it. Lists multiply.
# ledger.py defines each `kind`. `value` is the paper's number; against `fs` it comes from `rs_fs` below.
claims:
  space-theorem:
    says: "Theorem: BCA, which DTA is built on, needs space of order n log n whatever k is, a factor k less than others."
  budget-theorem:
    says: "Theorem: under a budget, DTA covers at least 39% of the optimum, less ε."
  reduction-dblp:
    says: On DBLP, dropping covered samples makes the sketch 2.8 to 3.9 times smaller.
    rows:
      - {kind: space, problem: &all [dominating, influence, landmarks], graph: DBLP, rival: fs}
  reduction-large:
    says: On Orkut and Twitter, it makes the sketch 8.5 to 144 times smaller.
    rows:
      - {kind: space, problem: *all, graph: [Orkut, Twitter], rival: fs}
  reduction-cost:
    says: Dropping covered samples costs little time or quality.
    rows:
      - {kind: [speed, quality], problem: *all, graph: &every [DBLP, Orkut, Twitter], rival: fs}
  hedge-space:
    says: "The headline: for dominating set, DTA needs orders of magnitude less space than Hedge (3,735 times on Twitter at k = 10)."
    rows:
      - {kind: space, problem: dominating, graph: [DBLP, Orkut], rival: hedge}
      - {kind: space, problem: dominating, graph: Twitter, rival: hedge, value: 3735, k: [10]}
  hedge-time:
    says: It is orders of magnitude faster than Hedge (19 times on Twitter at k = 10).
    rows:
      - {kind: time, problem: dominating, graph: [DBLP, Orkut], rival: hedge}
      - {kind: time, problem: dominating, graph: Twitter, rival: hedge, value: 19, k: [10]}
  limits:
    says: Hedge needs over 200 GB or 12 hours on Twitter past k = 10, as IMM and DSSA do on Orkut and Twitter.
    rows:
      - {kind: limit, problem: dominating, graph: Twitter, rival: hedge, value: 200, k: [20, 50, 100, 200, 500, 1000]}
      - {kind: limit, problem: influence, graph: [Orkut, Twitter], rival: [imm, dssa], value: 200}
  influence-space:
    says: For influence on DBLP, DTA needs 122 times less space than IMM, and 2.6 times less than DSSA.
    rows:
      - {kind: space, problem: influence, graph: DBLP, rival: imm, value: 122}
      - {kind: space, problem: influence, graph: DBLP, rival: dssa, value: 2.6}
  landmarks-space:
    says: For landmarks on DBLP, DTA needs 24 times less space than Y-alg.
    rows:
      - {kind: space, problem: landmarks, graph: DBLP, rival: y-alg, value: 24}
  landmarks-time:
    says: It is 59 times faster than Y-alg there.
    rows:
      - {kind: time, problem: landmarks, graph: DBLP, rival: y-alg, value: 59}
      - {kind: time, problem: landmarks, graph: DBLP, rival: y-alg, value: 59, setup: sampler=full-bfs, aside: its own sampler}
  quality:
    says: DTA's answers are about as good as its rivals'.
    rows:
      - {kind: quality, problem: dominating, graph: *every, rival: hedge}
      - {kind: quality, problem: influence, graph: DBLP, rival: [imm, dssa]}
      - {kind: quality, problem: landmarks, graph: DBLP, rival: y-alg}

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

# The paper's summary of algorithms. A dash is a cell that it leaves empty.
algorithms:
  columns: [Algorithm, Here, Problem, Guarantee, Space, Time, Adaptive, Prefix]
  rows:
    - [Hedge, hedge, dominating, "1 - 1/e - ε, only if OPT = Ω(m)", Õ(kn/ε²), "–", "no", "no"]
    - [Y-alg, y-alg, landmarks, (1 - 1/e) OPT - εn², Õ(n²/ε²), Õ(n²/ε²), "no", "no"]
    - [IMM, imm, influence, 1 - 1/e - ε, Õ(kn/ε²), Õ(kn/ε²), "no", "no"]
    - [DSSA, dssa, influence, 1 - 1/e - ε, Õ(kn/ε²), Õ(kn/ε²), "yes", "no"]
    - [Distributed sketch, bateni, k-cover, 1 - 1/e - ε, Õ(n/ε²) a machine, "–", "no", "no"]
    - [BCA(z*), bca, all of these, 1 - 1/e - ε, Õ(n/ε²), Õ(kn/ε²), "no", "yes"]
    - [DTA, dta-paper, all of these, 1 - 1/e - ε, Õ(n/ε²), Õ(kn/ε²), "yes", "no"]
  notes:
    - As the paper states them. Õ hides logarithmic factors, and times leave out the sampling.
    - >-
      Here, hedge and y-alg draw a practical number of samples by default and bateni is its two-knob
      heuristic, so they claim no guarantee. BCA's prefix property fails as stated: see docs/algorithms.md.
