# What the paper reports (Nguyen, Thai, Thai, Vu and Dinh, arXiv 1901.07928), and how we judge it.
# Sizes are bytes (entries times 8) and qualities are percentages. docs/reproducing.md gives the rule.

rule:
  factor: 2 # a size or a ratio agrees within this factor, either way
  tolerance: 0.1 # a quality or a count, within this relative difference
  margin: 1.1 # a ratio must pass this to point the paper's way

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
limits: {seconds: 43200, bytes: 200.0e+9}

# How the authors' program (github.com/phuctd95/DTA) ran. Runs that depart from this are used only for want
# of better, and marked. A graph's direction is the end of its name; `otherwise` describes the other reading.
authors:
  variant: setup=code
  endpoints: "False"
  directions:
    - {graph: DBLP, problems: [influence], suffix: -one-way, otherwise: two-way}
    - {graph: Twitter, problems: [dominating, landmarks], suffix: -undirected, otherwise: directed}
  caveat: # shown wherever such a run gives a ratio of space
    problems: [dominating, landmarks]
    words: >-
      For dominating set and landmarks at large k, our ratios of space lean toward the paper: our DTA breaks ties
      by degree, and so can stop sooner than the authors' program (see kcover's docs/baselines.md).

names: {hedge: Hedge, imm: IMM, dssa: D-SSA, y-alg: Y-alg, fs: the full sketch}

# The paper's claims, each with the comparisons that test it. Lists multiply, and no comparison comes twice.
#   space, time  the rival's over DTA's. Against `fs`, the paper's value is in `rs_fs` below.
#   quality      DTA's over the rival's, said to be alike
#   pace         DTA's time over the rival's, said to be comparable
#   limits       the rival is said to pass the limits
# `beside` is another variant of the rival; with `counts`, it has a say in the verdict. `if_it_falls` is
# added to the note if that variant lowers the ratio by more than the rule's factor.
claims:
  - says: "The headline: on Orkut and Twitter, DTA needs orders of magnitude less space than Hedge (3,735 times on Twitter)."
    rows:
      - &orders
        kind: space
        problem: dominating
        graph: Orkut
        rival: hedge
        value: 100
        note: We read the paper's "several orders of magnitude" as 100.
      - {kind: space, problem: dominating, graph: Twitter, rival: hedge, value: 3735, k: [10]}
  - says: On Orkut and Twitter, DTA is far faster than Hedge (19 times on Twitter).
    rows:
      - {<<: *orders, kind: time}
      - {kind: time, problem: dominating, graph: Twitter, rival: hedge, value: 19, k: [10]}
  - says: IMM and D-SSA need over 200 GB or 12 hours on Orkut and Twitter, as Hedge does on Twitter past k = 10.
    rows:
      - {kind: limits, problem: influence, graph: [Orkut, Twitter], rival: [imm, dssa]}
      - {kind: limits, problem: dominating, graph: Twitter, rival: hedge, k: [20, 50, 100, 200, 500, 1000]}
  - says: On Orkut and Twitter, dropping covered samples makes the sketch 8.5 to 144 times smaller.
    rows:
      - {kind: space, problem: &all [dominating, influence, landmarks], graph: [Orkut, Twitter], rival: fs}
  - says: On DBLP, dropping covered samples makes the sketch 2.8 to 3.9 times smaller.
    rows:
      - {kind: space, problem: *all, graph: DBLP, rival: fs}
  - says: Dropping covered samples costs little time or quality.
    rows:
      - {kind: [pace, quality], problem: *all, graph: &every [DBLP, Orkut, Twitter], rival: fs}
  - says: For influence on DBLP, DTA needs 122 times less space than IMM, and 2.6 times less than D-SSA.
    rows:
      - kind: space
        problem: influence
        graph: DBLP
        rival: imm
        value: 122
        note: IMM has its strict stopping test here, as published; most programs use a looser one.
        beside: {variant: strict=false, words: without its strict test, if_it_falls: The ratio rests on that test.}
      - {kind: space, problem: influence, graph: DBLP, rival: dssa, value: 2.6}
  - says: On DBLP, DTA needs orders of magnitude less space than Hedge, and 24 times less than Y-alg.
    rows:
      - {<<: *orders, graph: DBLP}
      - {kind: space, problem: landmarks, graph: DBLP, rival: y-alg, value: 24}
  - says: On DBLP, DTA is orders of magnitude faster than Hedge, and 59 times faster than Y-alg.
    rows:
      - {<<: *orders, graph: DBLP, kind: time}
      - kind: time
        problem: landmarks
        graph: DBLP
        rival: y-alg
        value: 59
        note: Here both use one sampler; the paper ran Y-alg's own program, which searches the whole graph for each draw.
        beside: {variant: sampler=full-bfs, words: with its own slow sampler, counts: true}
  - says: DTA's answers are about as good as its rivals'.
    rows:
      - {kind: quality, problem: dominating, graph: *every, rival: hedge}
      - {kind: quality, problem: influence, graph: DBLP, rival: [imm, dssa]}
      - {kind: quality, problem: landmarks, graph: DBLP, rival: y-alg}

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

# Found by reading the paper and its authors' program; docs/algorithms.md has the mathematics.
errors:
  columns: [Where, What is wrong, What kcover does]
  rows:
    - [DTA (Algorithm 2), "It tests one answer and returns another, unfinished one.", Returns the answer that it tested.]
    - [DTA (Algorithm 2), Its upper limit on the optimum starts at 0., Has no upper limit until the first round ends.]
    - - The confidence limits
      - They are misprinted and fall outside 0 to 1, so DTA as printed never stops early.
      - Derives them again from the paper's own inequality.
    - - The upper confidence limit
      - Its lemma assumes a coverage of at most one half, which the experiments exceed.
      - Uses limits that hold for every coverage.
    - [The failure chance of each test, It takes a share of the hyperedges for a count., Uses the share.]
    - - The first threshold
      - The text and the formula disagree, and the authors' program starts far lower than either.
      - Follows the formula by default, and the program with setup=code.
    - - The prefix lemma
      - It says that each prefix of an answer is near the optimum for its size, which is false.
      - Claims a weaker bound, which holds.
    - - Budgets
      - The bound leaves out skipped nodes, and so is no upper bound; the proof has gaps.
      - Counts those nodes, and certifies only by a test on fresh draws.
    - [Streams, "They are announced, but absent.", Has its own streaming algorithm.]
  notes:
    - These come from reading the paper and its authors' program, not from the runs. kcover's docs/algorithms.md has the details.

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
