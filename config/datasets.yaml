# Graphs that have a name; docs/datasets.md explains the keys. `edges` counts the file's lines.
# `NAME-one-way` reads each line as one arc, and `NAME-undirected` each arc as an edge.

# The graphs of arXiv 1901.07928, and a substitute. `--config dblp=...` replaces either DBLP.
DBLP: &DBLP
  credit: Wei Chen; Chen, Wang and Wang, KDD 2010
  url: https://raw.githubusercontent.com/renatomelo/influence-maximization/c11594351e966a06c3708116c936e9cd5e920de4/data/dblp.txt
  git_blob: 9d2db614935a8543328a2fa5da2b1ae562215a26
  nodes: 654628
  edges: 1990259
  repeats: true
  header: true  # the first line gives the counts, and is no edge even if they are off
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
  substitute: true
com-DBLP-one-way: {<<: *com-DBLP, directed: true}

com-Orkut:
  credit: SNAP; Mislove et al., IMC 2007; Yang and Leskovec, ICDM 2012
  url: https://snap.stanford.edu/data/bigdata/communities/com-orkut.ungraph.txt.gz
  bytes: 447251958
  sha256: f73e33fb685f411a10c952f2ba3ea788380b91a17bc636e38da1a23f6c6b2bc6
  nodes: 3072441
  edges: 117185083
  directed: false
  paper_graph: Orkut

twitter-2010: &twitter  # no checksum is known: the counts are checked, and facts.json records the hash
  credit: SNAP; Kwak, Lee, Park and Moon, WWW 2010
  url: https://snap.stanford.edu/data/twitter-2010.txt.gz
  bytes: 5501785223
  nodes: 41652230
  edges: 1468365182
  directed: true  # `u v`: v follows u, which is the direction of influence
  paper_graph: Twitter
twitter-2010-undirected: {<<: *twitter, directed: false, repeats: true}

# Other real graphs, by their number of nodes.
karate:
  credit: Zachary, 1977; re-encoded in network-corpus
  url: https://raw.githubusercontent.com/microgravitas/network-corpus/fde56592affbc6e64f433698aaed70307b76a477/networks/karate.txt.gz
  bytes: 195
  sha256: c3d1dcee123608e26d5e336f3e611dbdaacea30bc7df5a87d8c4992e1508c218
  nodes: 34
  edges: 78
  directed: false

les-miserables:  # needs no network
  credit: Knuth, The Stanford GraphBase, 1993; from NetworkX
  networkx: les_miserables_graph
  nodes: 77
  edges: 254
  directed: false

road-minnesota:
  credit: SuiteSparse, Gleich/minnesota; re-encoded in network-corpus
  url: https://raw.githubusercontent.com/microgravitas/network-corpus/fde56592affbc6e64f433698aaed70307b76a477/networks/minnesota.txt.gz
  file: road-minnesota.txt.gz
  bytes: 12058
  sha256: 90a53fefd945f18d55343da18b0b6bc2ca0343458b3f9acac0a398ef510ccb3b
  nodes: 2642
  edges: 3303
  directed: false

ego-Facebook:
  credit: SNAP; McAuley and Leskovec, NIPS 2012
  url: https://snap.stanford.edu/data/facebook_combined.txt.gz
  bytes: 218576
  sha256: 125e84db872eeba443d270c70315c256b0af43a502fcfe51f50621166ad035d7
  nodes: 4039
  edges: 88234
  directed: false
  alternatives:
    - url: https://raw.githubusercontent.com/houlei0324/MachineLearning/d6badffff1f3d8de178a0b28755c107687bffcc6/Label_Propagation/dataset/facebook/facebook_combined.txt
      bytes: 854362
      sha256: f41c026ed8af3cc3359f1ca5573d0605fb09ae0eefa34544b820fd8c6e2ef296

ca-GrQc:
  credit: SNAP; Leskovec, Kleinberg and Faloutsos, TKDD 2007
  url: https://raw.githubusercontent.com/sbagher/AI/4823c65555ea17420b270add53b0d4b1a4afb134/CA-GrQc.txt
  file: ca-GrQc.txt
  bytes: 322720
  sha256: c15eac6b605bd5012e7b801ef003e3da10e32600cb16d6a18371ebe5ab5f9b03
  nodes: 5242
  edges: 28980
  directed: false
  repeats: true

wiki-Vote:
  credit: SNAP; Leskovec, Huttenlocher and Kleinberg, 2010
  url: https://snap.stanford.edu/data/wiki-Vote.txt.gz
  bytes: 290339
  sha256: 7d3e53626e14b8b09fb3b396bece9d481ad606bd64ceab066349ff57d4ada7fc
  nodes: 7115
  edges: 103689
  directed: true
  alternatives:
    - url: https://raw.githubusercontent.com/networkit/networkit/17427915b5b8d39fdd602e5247cd96bb8138d79c/input/wiki-Vote.txt
      bytes: 1095061
      sha256: d2afbedf262126f820c6b3dd9f39a6d68e6f5ea839c0508297032ca77578b28a

NetHEPT:
  credit: Wei Chen; Chen, Wang and Yang, KDD 2009
  url: https://raw.githubusercontent.com/nd7141/influence-maximization/b57dc02f8019334c20fcc3d8236c19c287d98d2c/graphdata/hep.txt
  file: NetHEPT-hep.txt
  bytes: 632592
  sha256: 3d354accc3ba555e37f29e4f4f773c0bae7cda388cf7756fdf4d1b5f6b73230e
  nodes: 15233
  edges: 58891
  directed: false
  repeats: true
  header: true

email-Enron:
  credit: SNAP; Klimt and Yang, CEAS 2004; re-encoded in network-corpus
  url: https://raw.githubusercontent.com/microgravitas/network-corpus/fde56592affbc6e64f433698aaed70307b76a477/networks/email-Enron.txt.gz
  bytes: 522857
  sha256: a8acc4216cb855422e5b632fdb83b9c402fbfbec155c9ee19afb5f5485afb4cc
  nodes: 36692
  edges: 183831
  directed: false
  alternatives:  # SNAP's own file lists both orders, and gives other node ids
    - url: https://snap.stanford.edu/data/email-Enron.txt.gz
      bytes: 1055993
      sha256: 55cfead79b1f0161786179a48796c2a119bd7026a246238b257b6be9d8b69b68
      edges: 367662
      repeats: true

NetPHY:
  credit: Wei Chen; Chen, Wang and Yang, KDD 2009
  url: https://raw.githubusercontent.com/nd7141/influence-maximization/b57dc02f8019334c20fcc3d8236c19c287d98d2c/graphdata/phy.txt
  file: NetPHY-phy.txt
  bytes: 2863717
  sha256: b4c4d4abafe6603ee80c9884e6af6be1513579149e939d8cbe56efbfc4f59165
  nodes: 37149
  edges: 231507
  directed: false
  repeats: true
  header: true  # its first line counts 5 nodes and 77 lines more than follow

loc-Brightkite:
  credit: SNAP; Cho, Myers and Leskovec, KDD 2011; re-encoded in network-corpus
  url: https://raw.githubusercontent.com/microgravitas/network-corpus/fde56592affbc6e64f433698aaed70307b76a477/networks/loc-brightkite_edges.txt.gz
  file: loc-brightkite.txt.gz
  bytes: 685703
  sha256: 0e7a0ef95cbaa255c57325c749ad2294ed6efe0a640623308ca49e19ee37b7a2
  nodes: 58228
  edges: 214078
  directed: false

facebook-links:
  credit: MPI-SWS; Viswanath, Mislove, Cha and Gummadi, WOSN 2009; re-encoded in network-corpus
  url: https://raw.githubusercontent.com/microgravitas/network-corpus/fde56592affbc6e64f433698aaed70307b76a477/networks/facebook-links.txt.gz
  bytes: 2706432
  sha256: c5e3a83cf348a9e59316c234c5f1563dd5706a908b0e3e4a93b6f9e26630b776
  nodes: 63731
  edges: 817090
  directed: false

soc-Epinions1: &Epinions
  credit: SNAP; Richardson, Agrawal and Domingos, ISWC 2003
  url: https://snap.stanford.edu/data/soc-Epinions1.txt.gz
  bytes: 1630437
  sha256: 69a2dab71fa5e3a0715487599fc16ca17ddc847379325a6c765bbad6e3e36938
  nodes: 75879
  edges: 508837
  directed: true
  alternatives:
    - url: https://raw.githubusercontent.com/sumanthratna/cpsc524-final-project/3619e8b2644ba41c389ca24e9a8d2995fbbb75c0/datasets/soc-Epinions1.txt.gz
      bytes: 1630437
      sha256: 69a2dab71fa5e3a0715487599fc16ca17ddc847379325a6c765bbad6e3e36938
soc-Epinions1-undirected: {<<: *Epinions, directed: false, repeats: true}

soc-Slashdot0811:
  credit: SNAP; Leskovec, Lang, Dasgupta and Mahoney, Internet Mathematics 2009; made undirected and re-encoded in network-corpus
  url: https://raw.githubusercontent.com/microgravitas/network-corpus/fde56592affbc6e64f433698aaed70307b76a477/networks/soc-Slashdot0811.txt.gz
  bytes: 1599683
  sha256: 5c6f1607d72a893c64302d4d7d9fe627d42cc517f51d12218c0f19cc91014cbf
  nodes: 77360
  edges: 469180
  directed: false

loc-Gowalla:
  credit: SNAP; Cho, Myers and Leskovec, KDD 2011; re-encoded in network-corpus
  url: https://raw.githubusercontent.com/microgravitas/network-corpus/fde56592affbc6e64f433698aaed70307b76a477/networks/gowalla.txt.gz
  file: loc-gowalla.txt.gz
  bytes: 3264757
  sha256: c814a2995ca22b1df1739d626239e8070e84c17c469fa8ce9940b95677895d95
  nodes: 196591
  edges: 950327
  directed: false

web-NotreDame:
  credit: SNAP; Albert, Jeong and Barabási, Nature 1999
  url: https://raw.githubusercontent.com/sumanthratna/cpsc524-final-project/3619e8b2644ba41c389ca24e9a8d2995fbbb75c0/datasets/web-NotreDame.txt.gz
  bytes: 3708538
  sha256: d4f4916db2b45060d4dde21fca2d6d757f245f4397528f72230eff3bb57e499e
  nodes: 325729
  edges: 1497134
  directed: true
  repeats: true

Cannes2013:
  credit: CoMuNe; Omodei, De Domenico and Arenas, 2015; re-encoded in network-corpus
  url: https://raw.githubusercontent.com/microgravitas/network-corpus/fde56592affbc6e64f433698aaed70307b76a477/networks/Cannes2013.txt.gz
  bytes: 3236762
  sha256: 8fb8446c87b292a26fc07ace04cd0d1ddc051bdc71940e9b6a62bef4c1c7772b
  nodes: 438089
  edges: 835892
  directed: false

web-Google:
  credit: SNAP; Leskovec, Lang, Dasgupta and Mahoney, Internet Mathematics 2009
  url: https://snap.stanford.edu/data/web-Google.txt.gz
  bytes: 21168784
  sha256: bcac0af0471d749f4a8c010bca92b61cf2868a0570741de06892fc062f265ea6
  nodes: 875713
  edges: 5105039
  directed: true

com-Youtube:
  credit: SNAP; Yang and Leskovec, ICDM 2012
  url: https://snap.stanford.edu/data/bigdata/communities/com-youtube.ungraph.txt.gz
  bytes: 10590328
  sha256: dff1b97ba7d2fa9c59884b67dcd2275e717ff9501f86ed82ce6582ed4971f3e0
  nodes: 1134890
  edges: 2987624
  directed: false

soc-Pokec:
  credit: SNAP; Takac and Zabovsky, 2012
  url: https://snap.stanford.edu/data/soc-pokec-relationships.txt.gz
  bytes: 132454730
  sha256: 1a23e0ec8a4e497752125f6b3f01696fea7fcdb696fa61d1e822faf4d0d69b14
  nodes: 1632803
  edges: 30622564
  directed: true

wiki-Talk:
  credit: SNAP; Leskovec, Huttenlocher and Kleinberg, 2010
  url: https://snap.stanford.edu/data/wiki-Talk.txt.gz
  bytes: 16947922
  sha256: 0f3fd7bb8435ad0d46bd3cd06d2fb947c72d298a9310c8ce82b4d29ef973fb9f
  nodes: 2394385
  edges: 5021410
  directed: true

com-LiveJournal:
  credit: SNAP; Yang and Leskovec, ICDM 2012
  url: https://snap.stanford.edu/data/bigdata/communities/com-lj.ungraph.txt.gz
  bytes: 124262769
  sha256: e0e8996341b963ecbe0a572c71446c03fd6e93a6c521578eaae7566c68ff608e
  nodes: 3997962
  edges: 34681189
  directed: false

soc-LiveJournal1:
  credit: SNAP; Backstrom, Huttenlocher, Kleinberg and Lan, KDD 2006
  url: https://snap.stanford.edu/data/soc-LiveJournal1.txt.gz
  bytes: 259619239
  sha256: d7bcd5a87b88c896c35fdb9611e804c3f4033c39b58c4c9ea3ba53c680d516d8
  nodes: 4847571
  edges: 68993773
  directed: true
  repeats: true

com-Friendster:
  credit: SNAP; Yang and Leskovec, ICDM 2012
  url: https://snap.stanford.edu/data/bigdata/communities/com-friendster.ungraph.txt.gz
  bytes: 9371322431
  sha256: 2efc60acf958220467b0bfc4ffcd2be9f46804dbfd9899e9796204d0ee41a5c6
  nodes: 65608366
  edges: 1806067135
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
