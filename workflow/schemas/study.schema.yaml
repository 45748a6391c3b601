# A `description` completes the message "expected ..., not VALUE".
# study/define/schema.py adds the declared parameters and conditions, and gives `study` the keys of `grid`.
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
      trust: {enum: [revision, code, check]}
      time_limit: {$ref: "#/$defs/amount"}
      memory_limit: {$ref: "#/$defs/amount"}

  study:
    type: object
    description: keys such as graph, problem and k
    additionalProperties: false
    properties:
      extends: {type: string, minLength: 1, description: a built-in study or a file}
      experiments:
        type: object
        minProperties: 1
        propertyNames: {type: string}
        additionalProperties: {if: {type: array}, then: {minItems: 1, items: &experiment {$ref: "#/$defs/grid"}}, else: *experiment}
      threads: &count {$ref: "#/$defs/count"}
      runs_per_job: *count
      train_time_limit: {$ref: "#/$defs/amount"}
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
      numbers: true

  grid:
    type: object
    additionalProperties: false
    properties:
      exclude:
        type: array
        description: "a list such as [{algorithm: imm, k: 1000}]"
        items: {type: object, minProperties: 1, description: "a rule such as {algorithm: imm} (nodes go under `excluded`)"}
      time_limit: {$ref: "#/$defs/amount"}
      memory_limit: {$ref: "#/$defs/amount"}

  axes:  # each is a key of `grid` that takes one such value, or a list
    graph: {$ref: "#/$defs/graph"}
    problem: {$ref: "#/$defs/problem"}
    algorithm: {$ref: "#/$defs/algorithm"}
    weights: {$ref: "#/$defs/weights"}
    k: {$ref: "#/$defs/k"}
    budget: {$ref: "#/$defs/positive"}
    reach: {$ref: "#/$defs/share"}
    cheapest: {type: boolean}
    epsilon: {$ref: "#/$defs/epsilon"}
    ratio: {$ref: "#/$defs/share"}
    every_k: {type: boolean}
    delta: {$ref: "#/$defs/fraction"}
    seed: {$ref: "#/$defs/seed"}

  k:
    if: {type: object}
    then:
      required: [to]
      additionalProperties: false
      properties: {from: *count, to: *count, step: *count}
      description: "a range such as {from: 1, to: 200}"
    else:
      if: {type: string}
      then: {pattern: "^(?=.*[1-9])(100(\\.0*)?|[0-9]{1,2}(\\.[0-9]*)?|\\.[0-9]+) ?%$", description: 'a whole number, or a share of the nodes such as "5%"'}
      else: *count

  graph: {if: {type: object}, then: {$ref: "#/$defs/dataset"}, else: {type: string, description: a data set's name or a path}}

  problem:
    if: {type: object}
    then:
      required: [name, python]
      description: "a name, or your own oracle such as {name: mine, python: 'oracle.py:Mine'}"
      properties: {name: {$ref: "#/$defs/name"}, python: {$ref: "#/$defs/python"}, depends: {$ref: "#/$defs/depends"}}
      propertyNames: {type: string}
      additionalProperties: {$ref: "#/$defs/option"}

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
    else: {type: string, minLength: 1, description: "a probability, wc, trivalency, file, or the name of a column"}

  epsilon: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 0.6321205588285577, description: a number between 0 and 1 - 1/e}
  share: {type: number, exclusiveMinimum: 0, maximum: 1, description: a number above 0 and at most 1}
  fraction: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1, description: a number between 0 and 1}
  positive: {type: number, exclusiveMinimum: 0}
  count: {type: integer, minimum: 1, description: a whole number from 1}
  seed: {type: integer, minimum: 0, description: a whole number from 0}
  amount: {type: [string, number], description: an amount such as 10m or 8GB}
  text: {type: [string, integer], minLength: 1, description: text}
  folder: {type: [string, integer], pattern: "^[^{}]+$", description: a folder with no braces in its name}
