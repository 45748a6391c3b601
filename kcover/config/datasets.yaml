# Graphs that a study can name. `edges` counts the file's lines: an undirected edge is one line, and two arcs.
# The addresses and checksums were gathered from public code that uses these files; none was tried live.
# `NAME-one-way` reads each line as one arc, and `NAME-undirected` each arc as an edge, as the authors' program
# does for influence and for the other two problems.

DBLP: &DBLP  # the paper's own; its first line gives the two counts, and reading checks them
  credit: Wei Chen; Chen, Wang and Wang, KDD 2010
  url: https://raw.githubusercontent.com/renatomelo/influence-maximization/c11594351e966a06c3708116c936e9cd5e920de4/data/dblp.txt
  git_blob: 9d2db614935a8543328a2fa5da2b1ae562215a26
  nodes: 654628
  edges: 1990259
  repeats: true
  directed: false
  paper_graph: DBLP
  otherwise: To go on without the paper's DBLP, add dblp=com-DBLP to --config, and SNAP's smaller graph stands in.
DBLP-one-way: {<<: *DBLP, directed: true}

com-DBLP: &com-DBLP
  credit: SNAP; Yang and Leskovec, ICDM 2012
  url: https://snap.stanford.edu/data/bigdata/communities/com-dblp.ungraph.txt.gz
  bytes: 4138463
  sha256: 9eb0bd30312ddd04e2624f7c36c0983a2e99b116f0385be5a7fce6d6170f4cb3
  nodes: 317080
  edges: 1049866
  directed: false
  paper_graph: DBLP
  substitute: true  # the paper's DBLP has 655K nodes; `--config dblp=DBLP` puts it in this one's place
com-DBLP-one-way: {<<: *com-DBLP, directed: true}

com-Orkut:
  credit: SNAP
  url: https://snap.stanford.edu/data/bigdata/communities/com-orkut.ungraph.txt.gz
  bytes: 447251958
  sha256: f73e33fb685f411a10c952f2ba3ea788380b91a17bc636e38da1a23f6c6b2bc6
  nodes: 3072441
  edges: 117185083
  directed: false
  paper_graph: Orkut

twitter-2010: &twitter  # no checksum is known: the counts are checked, and facts.json records the hash
  credit: SNAP
  url: https://snap.stanford.edu/data/twitter-2010.txt.gz
  bytes: 5501785223
  nodes: 41652230
  edges: 1468365182
  directed: true  # `u v`: v follows u, which is the direction of influence
  paper_graph: Twitter
twitter-2010-undirected: {<<: *twitter, directed: false, repeats: true}

soc-Epinions1:
  credit: SNAP; Richardson, Agrawal and Domingos, ISWC 2003
  url: https://snap.stanford.edu/data/soc-Epinions1.txt.gz
  bytes: 1630437
  sha256: 69a2dab71fa5e3a0715487599fc16ca17ddc847379325a6c765bbad6e3e36938
  nodes: 75879
  edges: 508837
  directed: true

com-Youtube:
  credit: SNAP
  url: https://snap.stanford.edu/data/bigdata/communities/com-youtube.ungraph.txt.gz
  bytes: 10590328
  sha256: dff1b97ba7d2fa9c59884b67dcd2275e717ff9501f86ed82ce6582ed4971f3e0
  nodes: 1134890
  edges: 2987624
  directed: false

com-LiveJournal:
  credit: SNAP
  url: https://snap.stanford.edu/data/bigdata/communities/com-lj.ungraph.txt.gz
  bytes: 124262769
  sha256: e0e8996341b963ecbe0a572c71446c03fd6e93a6c521578eaae7566c68ff608e
  nodes: 3997962
  edges: 34681189
  directed: false

# Generated from a seed, with heavy-tailed degrees. `synthetic` holds the generator's other arguments.
synthetic-tiny: {nodes: 300, edges: 700, directed: false, synthetic: {seed: 1}}
synthetic-undirected: {nodes: 6000, edges: 18000, directed: false, synthetic: {seed: 2, exponent: 3, max_degree: 40}}
synthetic-directed: {nodes: 3000, edges: 20000, directed: true, synthetic: {seed: 3, exponent: 3, max_degree: 40}}

synthetic-Orkut-tenth:
  nodes: 307244
  edges: 11718508
  directed: false
  synthetic: {seed: 4, exponent: 2.5, max_degree: 10000}

synthetic-Orkut:
  nodes: 3072441
  edges: 117185083
  directed: false
  synthetic: {seed: 5, exponent: 2.5, max_degree: 33000}

synthetic-Twitter:
  nodes: 41652230
  edges: 1468365182
  directed: true
  synthetic: {seed: 6, exponent: 2.3, max_degree: 2997469, max_in_degree: 770155}

# Synthetic stand-ins for the paper's graphs, of their full size (docs/stand-ins.md).
DBLP-like: &DBLP-like
  {nodes: 654628, edges: 1990259, directed: false, paper_graph: DBLP, synthetic: {like: DBLP, seed: 1}}
DBLP-like-one-way: {<<: *DBLP-like, directed: true}
Orkut-like: {nodes: 3072441, edges: 117185083, directed: false, paper_graph: Orkut, synthetic: {like: Orkut, seed: 1}}
Twitter-like: &Twitter-like
  {nodes: 41652230, edges: 1468365182, directed: true, paper_graph: Twitter, synthetic: {like: Twitter, seed: 1}}
Twitter-like-undirected: {<<: *Twitter-like, directed: false}
