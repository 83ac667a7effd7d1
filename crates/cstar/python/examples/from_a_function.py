"""Learns the rules and weights of a grammar from a function that scores trees."""

import cstar


def expression(tree: cstar.TreeLike) -> float:
    """A sum of products, in which `*` binds more tightly than `+`."""
    match tree:
        case (left, "+", right):
            return 0.25 * product(left) * expression(right)
        case _:
            return 0.75 * product(tree)


def product(tree: cstar.TreeLike) -> float:
    match tree:
        case "x":
            return 0.6
        case ("x", "*", right):
            return 0.4 * product(right)
        case _:
            return 0.0


result = cstar.learn(expression, leaves=["x", "+", "*"], ranks=[3], sums_to_one=True)
print(result)
print(result.grammar)
print(result.grammar.parse("x * x + x".split()))
