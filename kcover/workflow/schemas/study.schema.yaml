# A `description` completes the message "expected ..., not VALUE".
$schema: https://json-schema.org/draft/2020-12/schema
title: A kcover study
$ref: "#/$defs/study"

$defs:
  command_line:  # snakemake --config
    type: object
    additionalProperties: false
    properties:
      study: {$ref: "#/$defs/text"}
      work: {$ref: "#/$defs/folder"}
      out: {$ref: "#/$defs/folder"}
      mirror: {$ref: "#/$defs/text"}
      dblp: {$ref: "#/$defs/text"}
      trust: {enum: [revision, code]}
      time_limit: {$ref: "#/$defs/amount"}
      memory_limit: {$ref: "#/$defs/amount"}

  study:
    type: object
    description: keys such as graph, problem and k
    additionalProperties: false
    properties:
      <<: &grid
        # Each axis is one value or a list.
        graph: {if: {type: array}, then: {minItems: 1, items: &graph {$ref: "#/$defs/graph"}}, else: *graph}
        problem: {if: {type: array}, then: {minItems: 1, items: &problem {$ref: "#/$defs/problem"}}, else: *problem}
        model: {if: {type: array}, then: {minItems: 1, items: &model {enum: [ic, lt]}}, else: *model}
        weights: {if: {type: array}, then: {minItems: 1, items: &weights {$ref: "#/$defs/weights"}}, else: *weights}
        hops: {if: {type: array}, then: {minItems: 1, items: &count {$ref: "#/$defs/count"}}, else: *count}
        endpoints: {if: {type: array}, then: {minItems: 1, items: &flag {type: boolean}}, else: *flag}
        algorithm: {if: {type: array}, then: {minItems: 1, items: &algorithm {$ref: "#/$defs/algorithm"}}, else: *algorithm}
        k: {if: {type: array}, then: {minItems: 1, items: *count}, else: *count}
        budget: {if: {type: array}, then: {minItems: 1, items: &positive {type: number, exclusiveMinimum: 0}}, else: *positive}
        epsilon: {if: {type: array}, then: {minItems: 1, items: &epsilon {$ref: "#/$defs/epsilon"}}, else: *epsilon}
        ratio: {if: {type: array}, then: {minItems: 1, items: &fraction {$ref: "#/$defs/fraction"}}, else: *fraction}
        delta: {if: {type: array}, then: {minItems: 1, items: *fraction}, else: *fraction}
        bound: {if: {type: array}, then: {minItems: 1, items: &bound {enum: [requirement, top-k, df-2d, df, lp, ilp, null]}}, else: *bound}
        seed: {if: {type: array}, then: {minItems: 1, items: &seed {$ref: "#/$defs/seed"}}, else: *seed}
        exclude: {type: array, items: {type: object, minProperties: 1}, description: "a list such as [{algorithm: imm, k: 1000}]"}
        time_limit: {$ref: "#/$defs/amount"}
        memory_limit: {$ref: "#/$defs/amount"}
      experiments:
        type: object
        minProperties: 1
        propertyNames: {type: string}
        additionalProperties: {if: {type: array}, then: {minItems: 1, items: &experiment {$ref: "#/$defs/grid"}}, else: *experiment}
      threads: *count
      runs_per_job: *count
      score_error: {type: number, exclusiveMinimum: 0, maximum: 0.5}
      certify:
        type: [boolean, object]
        description: "true, or a chance of failure such as {delta: 0.001}"
        required: [delta]
        additionalProperties: false
        properties: {delta: {type: number, minimum: 1.0e-50, exclusiveMaximum: 1, description: a number between 0 and 1}}
      verification_seeds: *count
      # The reports check these.
      report: true
      figures: true
      tables: true

  grid: {type: object, additionalProperties: false, properties: *grid}

  graph: {if: {type: object}, then: {$ref: "#/$defs/dataset"}, else: {type: string, description: a data set's name or a path}}

  problem:
    if: {type: object}
    then:
      required: [name, python]
      description: "a name, or your own oracle such as {name: mine, python: 'oracle.py:Mine'}"
      properties: {name: {$ref: "#/$defs/name"}, python: {$ref: "#/$defs/python"}, depends: {$ref: "#/$defs/depends"}}
      propertyNames: {type: string}
      additionalProperties: {$ref: "#/$defs/option"}
    else: {enum: [influence, dominating, landmarks, cover]}

  algorithm:
    type: [string, object]
    required: [name]
    properties:
      name: {$ref: "#/$defs/name"}
      python: {$ref: "#/$defs/python"}
      command:
        type: array
        minItems: 1
        description: 'a list such as [./solver, "{arcs}", "{k}"], since no shell splits it'
        items: {type: string, pattern: "^[^\\x00]*$", description: 'text (put a placeholder in quotes, as in "{k}")'}
      depends: {$ref: "#/$defs/depends"}
    propertyNames: {type: string}
    additionalProperties: {$ref: "#/$defs/option"}
    description: "a name, or a name with options such as {name: imm, repair: true}"

  name: {type: string, minLength: 1, description: a name}
  python: {type: string, pattern: "^.+:\\w+$", description: "a file and a name in it, such as 'solver.py:choose'"}
  depends: {type: [array, string], minLength: 1, items: {type: string, minLength: 1}, description: a list of files or folders}
  option:
    type: [string, number, boolean, "null", array]
    minItems: 1
    items: {type: [string, number, boolean, "null"], description: "text, a number, true or false"}
    description: a value, or a list of values to try

  weights:
    if: {type: number}
    then: {minimum: 0, maximum: 1, description: a probability from 0 to 1}
    else: {enum: [wc, trivalency, file]}

  epsilon: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 0.6321205588285577, description: a number between 0 and 1 - 1/e}
  fraction: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1, description: a number between 0 and 1}
  positive: {type: number, exclusiveMinimum: 0}
  count: {type: integer, minimum: 1, description: a whole number from 1}
  seed: {type: integer, minimum: 0, description: a whole number from 0}
  amount: {type: [string, number], description: an amount such as 10m or 8GB}
  text: {type: [string, integer], minLength: 1, description: text}
  folder: {type: [string, integer], pattern: "^[^{}]+$", description: a folder with no braces in its name}
