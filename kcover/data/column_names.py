"""What the name of a column or attribute says that it holds.

The vocabulary is patterns. `is_called` matches one against a whole name, and `has_word` against each word.
"""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

_THINGS = "node|vertex|user|id|gene|protein"
_ENDS = (  # a tail's words, and the head's that go with them
    ("source|src|origin", "target|tgt|dst|dest|destination"),
    ("from", "to"),
    ("sender", "receiver|recipient"),
    ("tail", "head"),
    ("1", "2"),
    ("start", "end"),
)
_PAIRS = re.compile(
    "1 2|0 1|a b|i j|u v|x y|left right|first second|row col(umn)?|parent child|child parent|ego alter|"
    "(user|person) friend|id (parent|manager|boss|friend)|"
    "subject object|winner loser|buyer seller|follower follow(ee|ed|ing)|citing cited|"
    "(?P<verb>.+)er (?P=verb)ee|" + "|".join(f"(?:{tail}) (?:{head})" for tail, head in _ENDS)
)
_NODES = ("node", "nodes", "nodeid", "vertex", "id", "name", "label")
_NODE_WORDS = re.compile(r"(nodes?|vertex|vertices|seeds?|users?|username|[un]?ids?|name|label|userid)")
_PROBABILITIES = ("probability", "prob", "p", "weight", "w", "value")
_LIKE_PROBABILITY = (
    r"prob\w*|weights?|wt|p[pr]?|chance|likelihood|influence|strength|activation|propagation|transmission"
)

INDEX = r"|index|idx|unnamed\d+|level0|row(id|names?|num(ber)?)|edge(id)?"
GENERIC = r"[a-z]?\d*|(col|column|field|var|unnamed)\d+|data|val"
QUANTITY = (
    r"(dist(ance)?|len(gth)?|cost|price|fee|fare|toll|amount|count|total|quantity|qty|volume|capacity|flow|"
    r"time(stamp)?|date(time)?|created|year|month|day|hour|minute|second|duration|delay|latency|age|speed|"
    r"score|rating|rank|sign|sentiment|similarity|jaccard|cosine|corr(elation)?|overlap|betweenness|degree|"
    r"centrality|pagerank|gain|coverage|resistance|height|width|depth|area|size|slope|elevation|pval(ue)?|"
    r"fdr|log|km|mile|meter|metre|kg|ms|sec|usd|eur|gbp)s?|followers"
)
ONE_WAY = (  # an end of an arc that is not its own reverse
    r"follow(er|ers|ee|ed|ing|s)|cit(ing|ed|er|es)|retweet(er|ed)|mention(er|ed)|subscriber|influence[rd]|"
    r"infect(or|ee|ed)|sender|recipient|receiver|calle[re]|trust[eo][re]|paye[re]|lender|borrower|winner|loser|"
    r"buyer|seller|parent|child|predator|prey|regulator|fan|idol"
)
EXISTS = r"active|connected|linked|adjacent|exists?|valid|ok|open|closed|keep|include|deleted|oneway|directed"
STATUS = (  # of a node in a list
    r"status|role|action|decision|eligible|(pre)?selected|chosen|required|mandatory|fixed|forced|candidates?|"
    r"existing|(in|ex)cluded?|allowed|forbidden|banned|available|open|closed|use|keep|optional|proposed"
)
DISTANCE = r"dist(ance)?|km|mi|miles?|m|meters?|metres?|min|mins|minutes?|seconds|hours|duration|travel|drive"
WEIGHT = r"weights?|wg?h?t|pop(ulation)?|demand|homes|households|people|residents|inhabitants|count"
POSITION = r"lat(itude)?|lon(gitude)?|lng|long|easting|northing|zip|postcode"
RESPONDENT = (  # of a survey's column that is no item to choose
    r"sex|gender|male|female|married|consent|finished|completed?|region|country|segment|wave|group|"
    r"none(of\w+)?|dontknow"
)
SUMMARY = r"nearest|closest|min(imum)?|max(imum)?|mean|average|avg|median|any|all|overall"
HYPEREDGE = (
    r"(hyper)?edges?(id)?|tid|(set|basket|cart|transaction|order|invoice|receipt|resp(ondent|onse)?|customer|"
    r"zone|place|tract|block|demand(point)?)(id|no|number|name)?"
)
MEMBER = r"(node|item|member|element|product|sku|stock|site|depot|facility|candidate)(s|id|name|code)?"
_HEADINGS = (  # further words that head columns, and seldom name a node
    r"person|people|friend|contact|neighbou?r|author|coauthor|actor|character|partner|gene|protein|city|town|"
    r"airport|station|stop|page|account|student|employee|manager|team|group|title|no|number|code|symbol|weight|"
    r"friends|neighbou?rs|to"
)


def words(name: str) -> list[str]:
    """`userID`, `user_id` and `User Id` are alike."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200]).lower())


@lru_cache(1 << 12)
def key(name: str) -> str:
    """The words as one, without a unit in brackets. `...1` is what R calls a column that has no name."""
    name = "" if name == "...1" else name
    return "".join(words(re.sub(r"(?<=\w) *[(\[].*[)\]]$", "", name[:200])))


def is_called(name: str, *patterns: str) -> bool:
    return bool(re.fullmatch("|".join(patterns), key(name)))


def has_word(name: str, *patterns: str) -> bool:
    return any(re.fullmatch("|".join(patterns), word) for word in [*words(name), key(name)])


def place_of(wanted: Any, names: Sequence[Any]) -> int | None:
    """Where the user's choice is among `names`: as it is written, or else in any case."""
    if wanted in names:
        return names.index(wanted)
    folded = [name.casefold() if isinstance(name, str) else None for name in names]
    return folded.index(text) if folded.count(text := str(wanted).casefold()) == 1 else None


def end_of(name: str, side: int) -> int | None:
    """If it names an edge's tail (side 0) or head (1), the place of its word in `_ENDS`."""
    for place, pair in enumerate(_ENDS):
        numbered = pair[side].isdecimal()
        around = rf"({_THINGS})+{pair[side]}" if numbered else rf"({_THINGS})*({pair[side]})({_THINGS}|name)*"
        if re.fullmatch(around, key(name)):
            return place
    return None


def names_ends(names: list[str]) -> bool:
    return all(any(end_of(name, side) is not None for name in names[:100]) for side in (0, 1))


def are_paired(first: str, second: str) -> bool:
    """Whether two names differ in one word, as `author_a` and `author_b` do."""
    left, right = words(first), words(second)
    differences = [f"{a} {b}" for a, b in zip(left, right, strict=False) if a != b]
    return len(left) == len(right) and len(differences) == 1 and bool(_PAIRS.fullmatch(differences[0]))


def are_defaults(names: list[str]) -> bool:
    """0, 1, ... from pandas, or V1, V2, ... from R, perhaps after a blank for the row index."""
    names = names[1:] if names[:1] == [""] else names
    starts = {"": 0, "V": 1, "X": 1}
    series = ([f"{stem}{start + at}" for at in range(len(names))] for stem, start in starts.items())
    return bool(names) and names in series


def is_row_id(name: str) -> bool:
    return is_called(name, INDEX, HYPEREDGE, "no|nr|key") or node_rank(name) is not None


def is_heading(name: str) -> bool:
    """Whether it is a word that heads columns. `node1` is not, as it may be a node."""
    last = "".join(words(name)[-1:])
    known = is_called(last, _HEADINGS, QUANTITY, ONE_WAY, WEIGHT) or is_called(name, MEMBER)
    return bool(last) and (known or is_row_id(name) or is_attribute(name))


def node_rank(name: str) -> int | None:
    """0 for `node`, and more for names that are less sure to mean the node."""
    if key(name) in _NODES:
        return _NODES.index(key(name))
    return len(_NODES) if any(map(_NODE_WORDS.fullmatch, words(name)[-1:])) else None


def is_quantity(name: str) -> bool:
    """Whether it measures something other than a probability."""
    return has_word(name, QUANTITY) and (has_word(name, "log") or not has_word(name, r"prob\w*"))


def may_weigh(name: str) -> bool:
    other = is_quantity(name) or is_row_id(name) or has_word(name, POSITION, RESPONDENT)
    return not other or has_word(name, WEIGHT)


def says_probability(name: str) -> bool:
    """Unlike `weight`, which may or may not be one."""
    sure = key(name) == "p" or has_word(name, r"prob(a\w*|s)?|chance|likelihood")
    return sure and not is_quantity(name)


def is_attribute(name: str) -> bool:
    """Whether it says something of a node or an edge, and so is not the node."""
    first = "".join(words(name)[:1])
    describes = is_called(first, QUANTITY, "type|kind|interaction|relation(ship)?|predicate")
    return (describes or key(name) in _PROBABILITIES[:-1]) and node_rank(name) is None


def probability_name(names: Iterable[Any], loosely: bool = False) -> Any:
    """The one that best says "probability", if any does. An exact name beats a loose one."""
    by_key = {key(str(name)): name for name in reversed(list(names)) if not is_quantity(str(name))}
    exact = (by_key[name] for name in _PROBABILITIES if name in by_key)
    loose = (name for name in reversed(by_key.values()) if has_word(str(name), _LIKE_PROBABILITY))
    return next(exact, next(loose, None) if loosely else None)
