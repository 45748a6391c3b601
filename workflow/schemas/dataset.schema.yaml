# A graph's entry, in a study or in config/datasets.yaml. These definitions join those of study.schema.yaml.
$defs:
  datasets: {type: object, additionalProperties: {$ref: "#/$defs/dataset"}}

  dataset:
    type: object
    additionalProperties: false
    properties:
      name: {$ref: "#/$defs/text"}
      credit: {type: string}
      paper_graph: {type: string}
      substitute: {type: boolean}
      otherwise: {type: string}
      switch: {type: string}
      networkx: {enum: [les_miserables_graph]}
      # The source: one of these three.
      path: {$ref: "#/$defs/text"}
      url: &url {type: string, pattern: "^https?://.+/[^/]+$", description: the http(s) address of a file}
      synthetic:
        type: object
        description: "a seed and any skew, such as {seed: 1}"
        additionalProperties: false
        properties: {seed: {$ref: "#/$defs/seed"}, directed: {type: boolean}, like: {enum: [DBLP, Orkut, Twitter]}, exponent: {$ref: "#/$defs/positive"}, max_degree: {$ref: "#/$defs/count"}, max_in_degree: {$ref: "#/$defs/count"}}
      nodes: {$ref: "#/$defs/count"}
      <<: &source  # what each source has of its own
        file: {type: string, pattern: "^[^/]+$", description: the name of a file}
        bytes: {$ref: "#/$defs/count"}
        sha256: {type: string, pattern: "^[0-9a-fA-F]{64}$", description: 64 hexadecimal digits}
        git_blob: {type: string, pattern: "^[0-9a-fA-F]{40}$", description: 40 hexadecimal digits}
        repeats: {type: boolean}
        edges: {$ref: "#/$defs/count"}
      alternatives:
        type: array
        items: {type: object, required: [url], additionalProperties: false, properties: {<<: *source, url: *url}}
      # How to read it.
      directed: {type: boolean}
      reverse: {type: boolean}
      kind: {enum: [graph, hypergraph]}
      format: {type: string}
      columns: {type: [array, string]}
      header: {type: boolean}
      encoding: {type: string}
      weights: {$ref: "#/$defs/text"}
      # Files with a value for each node.
      costs: {$ref: "#/$defs/text"}
      node_weights: {$ref: "#/$defs/text"}
    dependentRequired: {synthetic: [nodes, edges, directed]}
