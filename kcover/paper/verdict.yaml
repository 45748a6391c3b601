# Our verdict on the paper, written for the studies real-graphs, small and rehearsal.
# A {name} is one of their `numbers`. Their expectations state what the sentences here need, including those
# that quote no number, so that `kcover check` fails when the runs no longer bear a sentence out.

# Paragraphs of Markdown.
summary:
  - >-
    **The paper's saving of space is real, but it depends on the graph.**
    Its algorithm, DTA, chooses k nodes from random samples, and drops the samples that its choices already cover.
    We ran three problems on nine real graphs, none the paper's own. Over those {allCases} cases, at k = 100,
    DTA stores a median of {rivalsSpace} times less than the paper's rivals.
  - >-
    **Where it helps.**
    In {helpedCases} cases the samples are large, or the answer covers most of the graph. There DTA stores {helpedSpace} times less
    than OPIM-C, a stronger rival, in about the same time. But there, just taking the highest degrees typically covers as much.
  - >-
    **Where it helps little.**
    In the other {otherCases} it stores {otherSpace} times less than OPIM-C, which needs only {otherTime}% of DTA's time.
  - OPIM-C covers {opimQualityLeast} to {opimQualityMost}% of what DTA does. On graphs this small, their peak memory is about the same.

tally: Of the paper's 12 claims, 2 hold on other graphs, 2 hold by less, 5 are mixed, and 3 about Orkut and Twitter stay open.

grounds: >-
  None was tested on the paper's own graphs, so nothing here is a reproduction. In place of its DBLP we ran com-DBLP, which has half
  as many nodes. In place of Orkut and Twitter we ran synthetic stand-ins of their size, and smaller real graphs.

# By the names in reported.yaml.
claims:
  space-theorem:
    verdict: Holds by less, on real graphs
    found: >-
      Its sketch is at most {boundMost}% of the bound. But it saves only {savingTen} times at k = 10 and {savingThousand} times
      at k = 1,000, against keeping every sample.
  budget-theorem:
    verdict: Holds on real graphs
    found: On three graphs it covers at least {budgetLeast}% of the optimum, by a certified bound.
  reduction-dblp:
    verdict: Holds on com-DBLP
    found: The sketch is {dblpFullLeast} to {dblpFullMost} times smaller ({dblpFullTwoWay} for influence read two-way).
  reduction-large:
    verdict: Open; holds on other graphs
    found: >-
      On smaller real graphs it is {fullSpace} times smaller (from {fullSpaceLeast} to {fullSpaceMost}), and on the stand-ins
      {standInFullLeast} to {standInFullMost} times.
  reduction-cost:
    verdict: Mixed
    found: >-
      On real graphs the full sketch covers at most {fullQuality}% of what DTA does. But on com-DBLP, DTA takes {dblpFullTime} times as long.
  hedge-space:
    verdict: Open; holds in most other cases
    found: >-
      On smaller real graphs it needs {hedgeSpace} times less (from {hedgeSpaceLeast} to {hedgeSpaceMost}), but on com-DBLP only
      {dblpHedgeSpace} times less. On the stand-in for Twitter it is {twitterHedgeSpace} times, projected.
  hedge-time:
    verdict: Mixed
    found: >-
      On smaller real graphs it is {hedgeTime} times as fast, and at worst {hedgeTimeLeast} times. On the stand-in for Twitter it is
      {twitterHedgeTime} times, projected.
  limits:
    verdict: Open; stand-ins only
    found: >-
      By projection, Hedge needs at least {twitterHedgeHundred} GB at k = 100, IMM {standInImm} GB and DSSA {standInDssa} GB.
      But the stand-in for Twitter is too hard for Hedge: it needs {twitterHedgeTen} GB or more at k = 10, where the paper ran it in under 200.
  influence-space:
    verdict: Holds by less, on com-DBLP
    found: >-
      It needs {dblpImmSpace} times less than IMM, partly projected, and {dblpDssaSpace} times less than DSSA
      ({dblpImmTwoWay} and {dblpDssaTwoWay} read two-way).
  landmarks-space:
    verdict: Mixed
    found: On com-DBLP it needs {dblpYalgSpace} times less, from {dblpYalgSpaceLeast} to {dblpYalgSpaceMost} as k varies.
  landmarks-time:
    verdict: Mixed
    found: >-
      With one sampler for both, it is only {dblpYalgTime} times as fast on com-DBLP. Against the slow sampler of Y-alg's own
      program it is {dblpYalgOwnTime} times, projected.
  quality:
    verdict: Mixed
    found: On real graphs, Hedge, DSSA and Y-alg typically cover {rivalQuality}% of what DTA does, but up to {rivalQualityMost}%.

notes:
  - >-
    The sketch is an algorithm's store of samples. A single ratio is the median over k, graphs and problems; below 1, DTA is the worse.
    Projected: estimated from part of a run, as some of Hedge's and IMM's sizes on real graphs are too.
    Most runs on real graphs take under a second, so their times are rough.
  - >-
    For influence we read each line of DBLP as one arc. We inferred that partly from its match to the paper's results, so
    agreement there is weaker evidence. Two-way is the other reading.
  - kcover's manual has the paper's errors (docs/algorithms.md), and how our DTA's tie-breaking favours it (docs/baselines.md).
