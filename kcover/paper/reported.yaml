# What the paper reports (Nguyen, Thai, Thai, Vu and Dinh, arXiv 1901.07928), and how we judge it.
# Sizes are bytes (entries times 8) and qualities are percentages. docs/reproducing.md gives the rule.

rule:
  factor: 2 # a size or a ratio agrees within this factor, either way
  tolerance: 0.1 # a quality or a count, within this relative difference
  margin: 1.1 # a ratio must pass this to point the paper's way
  shortest: 0.25 # seconds: two runs that both end sooner are not compared for speed

# A run counts only at these settings.
problems:
  dominating: {hops: 2}
  influence: {model: ic, weights: trivalency}
  landmarks: {}
experiments:
  rs-fs: {k: 100, epsilon: 0.05}
  figure1: {epsilon: 0.1}
  figure2: {epsilon: 0.1}
  figure3: {epsilon: 0.1}
figures: {dominating: figure1, influence: figure2, landmarks: figure3}
pooled_k: [10, 100, 1000] # where several graphs are taken together
limits: {seconds: 43200, bytes: 200.0e+9}

# Code versions whose dta-paper pays a fixed cost for each round, so that its times are only upper bounds.
slow_rounds: [40c684e63d5e09ab, bcfcf081afdb3337]

# How the authors' program (github.com/phuctd95/DTA) ran. Runs that depart from this are used only for want
# of better, and marked. A graph's direction is the end of its name; `otherwise` describes the other reading.
authors:
  variant: setup=code
  endpoints: "False"
  directions:
    - {graph: DBLP, problems: [influence], suffix: -one-way, otherwise: two-way}
    - {graph: Twitter, problems: [dominating, landmarks], suffix: -undirected, otherwise: directed}

names: {hedge: Hedge, imm: IMM, dssa: D-SSA, y-alg: Y-alg, fs: the full sketch}

# The paper's claims in its own order, each with the comparisons that test it. Lists multiply.
#   space, time  the rival's over DTA's. The paper's is `value`, or against `fs` in `rs_fs` below.
#   quality      DTA's over the rival's, said to be alike
#   pace         DTA's time over the rival's, said to be comparable
#   limits       the rival is said to pass the limits
# `real graphs` takes all those that were run together, and `median` is our reading of what theirs should be.
# `beside` is another variant of the rival; with `counts`, it has a say in the verdict.
claims:
  - says: "Theorem: BCA, which DTA is built on, needs space of order n log n whatever k is, a factor k less than others."
    theorem: space
  - says: "Theorem: under a budget, DTA covers at least 39% of the optimum, less ε."
    theorem: budget
  - says: On DBLP, dropping covered samples makes the sketch 2.8 to 3.9 times smaller.
    rows:
      - {kind: space, problem: &all [dominating, influence, landmarks], graph: DBLP, rival: fs}
  - says: On Orkut and Twitter, it makes the sketch 8.5 to 144 times smaller.
    least: 8.5
    rows:
      - {kind: space, problem: *all, graph: real graphs, rival: fs, median: 8.5}
      - {kind: space, problem: *all, graph: [Orkut, Twitter], rival: fs}
  - says: Dropping covered samples costs little time or quality.
    rows:
      - {kind: [pace, quality], problem: *all, graph: &every [real graphs, DBLP, Orkut, Twitter], rival: fs}
  - says: "The headline: for dominating set, DTA needs orders of magnitude less space than Hedge (3,735 times on Twitter at k = 10)."
    rows:
      - &orders
        kind: space
        problem: dominating
        graph: real graphs
        rival: hedge
        median: 100
        note: The paper says "several orders of magnitude" of its Figure 1 as a whole. Our reading is a median of 100.
      - {kind: space, problem: dominating, graph: [DBLP, Orkut], rival: hedge}
      - {kind: space, problem: dominating, graph: Twitter, rival: hedge, value: 3735, k: [10]}
  - says: It is orders of magnitude faster than Hedge (19 times on Twitter at k = 10).
    rows:
      - {<<: *orders, kind: time}
      - {kind: time, problem: dominating, graph: [DBLP, Orkut], rival: hedge}
      - {kind: time, problem: dominating, graph: Twitter, rival: hedge, value: 19, k: [10]}
  - says: Hedge needs over 200 GB or 12 hours on Twitter past k = 10, as IMM and D-SSA do on Orkut and Twitter.
    rows:
      - {kind: limits, problem: dominating, graph: Twitter, rival: hedge, k: [20, 50, 100, 200, 500, 1000]}
      - {kind: limits, problem: influence, graph: [Orkut, Twitter], rival: [imm, dssa]}
  - says: For influence on DBLP, DTA needs 122 times less space than IMM, and 2.6 times less than D-SSA.
    rows:
      - kind: space
        problem: influence
        graph: DBLP
        rival: imm
        value: 122
        note: IMM has its strict stopping test here, as published; most programs use a looser one.
        beside: {variant: strict=false, words: without its strict test}
      - {kind: space, problem: influence, graph: DBLP, rival: dssa, value: 2.6}
  - says: For landmarks on DBLP, DTA needs 24 times less space than Y-alg.
    rows:
      - {kind: space, problem: landmarks, graph: DBLP, rival: y-alg, value: 24}
  - says: It is 59 times faster than Y-alg there.
    rows:
      - kind: time
        problem: landmarks
        graph: DBLP
        rival: y-alg
        value: 59
        note: Here both use one sampler; the paper ran Y-alg's own program, which searches the whole graph for each draw.
        beside: {variant: sampler=full-bfs, words: &slow against Y-alg's own slow sampler, counts: true}
  - says: DTA's answers are about as good as its rivals'.
    rows:
      - {kind: quality, problem: dominating, graph: *every, rival: hedge}
      - {kind: quality, problem: influence, graph: &some [real graphs, DBLP], rival: [imm, dssa]}
      - {kind: quality, problem: landmarks, graph: *some, rival: y-alg}

asides: [two-way, directed, *slow] # the other readings that the table of claims shows

# The paper ran this within its limits, so a stand-in on which it passes them is off.
fitted: {kind: limits, problem: dominating, graph: Twitter, rival: hedge, k: [10]}

notes: # under the table of claims
  - >-
    A ratio is the median over k and graphs. Counted: sized exactly without being held. Projected: estimated
    from part of a run. Synthetic: a generated stand-in, which has a say only where no real graph has.
  - >-
    For influence we read each line of DBLP as one arc. We inferred that partly from its match to the paper's
    results, so agreement there is weaker evidence; two-way is the other reading.
  - >-
    kcover's manual has the paper's errors (docs/algorithms.md), and how our DTA's tie-breaking favours it
    (docs/baselines.md).

# The abstract's "up to" figures are the best cases of the comparisons above, so they get no verdict of their own.
abstract: {space: 1000, time: 10}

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
    - [D-SSA, dssa, influence, 1 - 1/e - ε, Õ(kn/ε²), Õ(kn/ε²), "yes", "no"]
    - [Distributed sketch, bateni, k-cover, 1 - 1/e - ε, Õ(n/ε²) a machine, "–", "no", "no"]
    - [BCA(z*), bca, all of these, 1 - 1/e - ε, Õ(n/ε²), Õ(kn/ε²), "no", "yes"]
    - [DTA, dta-paper, all of these, 1 - 1/e - ε, Õ(n/ε²), Õ(kn/ε²), "yes", "no"]
  notes:
    - As the paper states them. Õ hides logarithmic factors, and times leave out the sampling.
    - >-
      Here, hedge and y-alg draw a practical number of samples by default and bateni is its two-knob
      heuristic, so they claim no guarantee. BCA's prefix property fails as stated: see docs/algorithms.md.
