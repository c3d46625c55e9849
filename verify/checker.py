"""Check a graphlap proof file in exact rationals, with nothing but Python's standard library.

    python checker.py proof.json [MATRIX.csv [TOL]]

It prints the problem, and the bound that it proves on the distance from the file's graphs to the optimum.
Given a Laplacian in CSV, or several one below the other, it also prints limits on that one's distance.
The exit status is 0 if the bound is within the file's claim, 1 if it is not, and 2 if a file is unusable.
Given TOL, it is also 1 unless both of the matrix's distances are proved to be within that.

The page "Proofs" of graphlap's manual has the format, and the argument whose steps are numbered here.
"""

import csv
import json
import sys
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal, localcontext
from fractions import Fraction
from io import StringIO
from itertools import combinations, combinations_with_replacement, pairwise
from math import isqrt, lcm
from operator import le, mul
from typing import Any, NamedTuple

__all__: list[str] = []  # only the command line is promised to stay as it is

Row = list[Fraction]
Matrix = list[Row]
Pair = tuple[int, int]
Limits = tuple[Fraction, Fraction]

MOST_BYTES = 1 << 28
MOST_VERTICES = 300
MOST_WORK = 10**9  # multiplications of short integers, which take a few minutes
SHORT = 500  # bits. The time to multiply longer integers grows as the square of their length.
ENTRY = 200  # such multiplications take about as long as all the work on one entry of a matrix
DIGITS = 100  # of the inverse and of square roots. Too few could only make the bound larger.
ZERO = Fraction(0)
# The versions of a saved problem that have terms, negative edges, and smooth-signal models.
VARIANTS, SIGNED, SMOOTH = (3, 8, 10), (7, 8), (4, 10)
TERMS = {
    "Ridge": ("strength", "prior"),
    "Frobenius": ("strength",),
    "Spread": ("strength",),
    "Fused": ("strength",),
    "Group": ("strength",),
    "Bounds": ("lower", "upper"),
    "Degrees": ("target",),
    "Linear": ("coefficients", "lower", "upper"),
}


class Unusable(Exception):
    """A file is damaged, or of an unknown format."""


class TooLarge(Unusable):
    """Checking a file would take too long."""


class NotProved(Exception):
    """The file is well formed, but proves nothing."""


def require(holds: object, message: str, fault: type[Exception] = Unusable) -> None:
    if not holds:
        raise fault(message)


# Reading. Nothing is taken for granted, since any slip here would be a proof about another problem.


def load(path: str) -> Any:
    def without_repeats(items: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(items)) == len(items), "A field is given twice.")
        return dict(items)

    try:
        return json.loads(text_of(path), object_pairs_hook=without_repeats)
    except (ValueError, RecursionError) as error:
        raise Unusable(f"It is not JSON: {error}") from None


def text_of(path: str) -> str:
    with open(path, "rb") as file:
        data = file.read(MOST_BYTES + 1)
    require(len(data) <= MOST_BYTES, f"It is larger than {MOST_BYTES >> 20} MB.", TooLarge)
    return data.decode("utf-8-sig")


def field(fields: Any, name: str) -> Any:
    require(isinstance(fields, dict) and name in fields, f'The field "{name}" is missing.')
    return fields[name]


def listed(value: Any, what: str, length: int | None = None) -> list[Any]:
    require(isinstance(value, list), f"{what} must be a list.")
    require(length in (None, len(value)), f"{what} must have {length} entries, not {len(value)}.")
    return list(value)


def depth(value: Any) -> int:
    """How many lists a parameter's first number is in, up to three."""
    count = 0
    while isinstance(value, list) and value and count < 3:
        value, count = value[0], count + 1
    return count


class Reader:
    """Turns JSON into Fractions, and stops as soon as their count and length would make the check slow."""

    def __init__(self) -> None:
        self.work, self.denominator, self.bits = 0, 1, 0

    def spend(self, work: int) -> None:
        self.work += work
        cost = self.work * (1 + (self.bits + self.denominator.bit_length()) ** 2 // SHORT**2)
        require(cost <= MOST_WORK, "It has too many numbers, or too long ones, to be checked.", TooLarge)

    def number(self, value: Any) -> Fraction:
        try:
            if isinstance(value, str) and value.isascii() and len(value) < 20 * SHORT:
                result = Fraction(*map(int, value.split("/")))  # Fraction(value) would take 1e999999999
            else:
                result = Fraction(value if type(value) in (int, float) else "")
        except (TypeError, ValueError, OverflowError, ZeroDivisionError):
            raise Unusable(f'{value!a:.40} is not a finite number, or text "p" or "p/q".') from None
        if self.denominator % result.denominator or result.numerator.bit_length() > self.bits:
            self.denominator = lcm(self.denominator, result.denominator)
            self.bits = max(self.bits, result.numerator.bit_length())
            self.spend(ENTRY)
        return result

    def limit(self, value: Any) -> Any:
        """A number, or None where there is no limit."""
        return None if value is None else self.number(value)

    def row(self, value: Any, what: str, length: int | None = None) -> Row:
        return [self.number(entry) for entry in listed(value, what, length)]

    def square(self, value: Any, what: str, n: int, unlimited: bool = False) -> Matrix:
        """A symmetric matrix, which one number may stand for."""
        read = self.limit if unlimited else self.number
        if not isinstance(value, list):
            return [[read(value)] * n] * n
        M = [[read(entry) for entry in listed(row, f"A row of {what}", n)] for row in listed(value, what, n)]
        require(transposed(M) == M, f"{what} must be symmetric.")
        return M

    def entries(self, value: Any, what: str, ranges: list[int], n: int = 0) -> list[tuple[Any, Fraction]]:
        """Lists of an index from 1 in each of the `ranges`, then given n a pair i < j, and then a number."""
        self.spend(ENTRY * len(listed(value, what)))
        tops, found = ranges + [n, n] * bool(n), []
        for entry in value:
            *place, number = self.row(entry, f"Each of {what}", len(tops) + 1)
            is_inside = all(k.denominator == 1 and 1 <= k <= top for k, top in zip(place, tops, strict=True))
            require(is_inside and (not n or place[-2] < place[-1]), f"{entry!a:.60} has a wrong index.")
            found.append((tuple(int(k) - 1 for k in place), number))
        return found

    def table(self, value: Any, what: str, ranges: list[int], n: int = 0) -> dict[Any, Fraction]:
        found = dict(self.entries(value, what, ranges, n))
        require(len(found) == len(value), f"One of {what} is given twice.")
        return found


# Exact arithmetic.


def root(x: Fraction) -> Fraction:
    """A number that is not below the square root of x, and only about 10^-DIGITS of it above."""
    scale = Fraction(2) ** (4 * DIGITS + (x.denominator.bit_length() - x.numerator.bit_length()) // 2)
    return (isqrt(int(x * scale**2)) + 1) / scale if x else ZERO


def dot(a: Row, b: Row) -> Fraction:
    return sum(map(mul, a, b), ZERO)


def transposed(M: Matrix) -> Matrix:
    return [list(column) for column in zip(*M, strict=True)]


def without(M: Matrix, ground: int | None) -> Matrix:
    return [[x for j, x in enumerate(row) if j != ground] for i, row in enumerate(M) if i != ground]


def integers(M: Matrix) -> tuple[list[list[int]], int]:
    common = lcm(*{x.denominator for row in M for x in row})
    return [[x.numerator * (common // x.denominator) for x in row] for row in M], common


def product(A: Matrix, B: Matrix) -> Matrix:
    (rows, p), (columns, q) = integers(A), integers(transposed(B))
    return [[Fraction(sum(map(mul, row, column)), p * q) for column in columns] for row in rows]


def inner(A: Matrix, B: Matrix) -> Fraction:
    """The sum of A_ij B_ij."""
    (a, p), (b, q) = integers(A), integers(B)
    return Fraction(sum(sum(map(mul, x, y)) for x, y in zip(a, b, strict=True)), p * q)


def from_identity(theta: Matrix, W: Matrix) -> Fraction:
    """tr(E²) for E = ΘW − I. For a symmetric W, that is the square of ‖Θ^½ (W − Θ⁻¹) Θ^½‖."""
    E = product(theta, W)
    for i, row in enumerate(E):
        row[i] -= 1
    return inner(E, transposed(E))


def laplacian(w: dict[Pair, Fraction], sums: Row) -> Matrix:
    """The matrix with these weights and these row sums."""
    theta = [[total if i == j else ZERO for j in range(len(sums))] for i, total in enumerate(sums)]
    for (i, j), weight in w.items():
        if weight:
            theta[i][j] = theta[j][i] = -weight
            theta[i][i] += weight
            theta[j][j] += weight
    return theta


def decimals_for(theta: Matrix) -> Context:
    sizes = [x.numerator.bit_length() - x.denominator.bit_length() for row in theta for x in row]
    return Context(DIGITS + (max(sizes, default=0) - min(sizes, default=0)) // 2)


def eliminated(theta: Matrix) -> tuple[list[list[Decimal]], list[dict[int, Decimal]]]:
    """Gaussian elimination in decimals: rows whose upper triangle is that of the result, and their shares."""
    A, shares = [[Decimal(x.numerator) / x.denominator for x in row] for row in theta], []
    for k in range(len(A)):
        require(A[k][k] > 0, "A graph's matrix is singular or indefinite.", NotProved)
        shares.append({i: A[k][i] / A[k][k] for i in range(k + 1, len(A)) if A[k][i]})
        for i, share in shares[k].items():
            for j in shares[k]:
                A[i][j] -= share * A[k][j]
    return A, shares


def is_definite(theta: Matrix) -> bool:
    """Whether Θ is GᵀG plus a matrix whose diagonal dominates, for the factor G of a slightly lower Θ."""
    n, lowered = len(theta), 1 - Fraction(1, 10 ** (DIGITS // 2))
    with localcontext(decimals_for(theta)):
        A, _ = eliminated([[x * lowered if i == j else x for j, x in enumerate(theta[i])] for i in range(n)])
        # Each column is cut to the digits that matter, or its integers would be long.
        last = [Decimal(1).scaleb(A[j][j].sqrt().adjusted() - 2 * DIGITS // 3) for j in range(n)]
        roots = [A[i][i].sqrt() for i in range(n)]
        G = [
            [round(A[i][j] / roots[i] / last[j]) * (i <= j) * Fraction(last[j]) for j in range(n)]
            for i in range(n)
        ]
    R = [
        [x - y for x, y in zip(*rows, strict=True)]
        for rows in zip(theta, product(transposed(G), G), strict=True)
    ]
    is_slight = all((n * R[i][j]) ** 2 < R[i][i] * R[j][j] for i, j in combinations(range(n), 2))
    return is_slight and all(R[i][i] > 0 for i in range(n))


def near_inverse(theta: Matrix) -> Matrix:
    """A symmetric matrix near Θ⁻¹, by elimination in decimals. Nothing relies on its accuracy."""
    n = len(theta)
    with localcontext(decimals_for(theta)):
        A, shares = eliminated(theta)
        C = [[Decimal(0)] * n for _ in range(n)]
        for k in reversed(range(n)):
            for j in reversed(range(k, n)):
                C[k][j] = C[j][k] = (j == k) / A[k][k] - sum(x * C[i][j] for i, x in shares[k].items())
        # An entry that is too small to matter would only make the integers long.
        floors = [C[i][i].sqrt().scaleb(-2 * DIGITS) for i in range(n)]
        C = [[x * (abs(x) > floors[i] * floors[j]) for j, x in enumerate(C[i])] for i in range(n)]
    return [[*map(Fraction, row)] for row in C]


# The problem and its proof.


class Graph:
    """One graph of the proof, with its own part of the problem. Step 1 is here."""

    def __init__(self, read: Reader, problem: Any, given: Any, kind: str) -> None:
        self.kind, self.labels = kind, listed(field(problem, "labels"), "The labels")
        self.n = n = len(self.labels)
        require(n, "There is no vertex.")
        require(n <= MOST_VERTICES, f"It has {n} vertices, and the limit is {MOST_VERTICES}.", TooLarge)
        read.spend(n * n * (n + ENTRY) * (1 + (kind == "signed")))
        mask = field(problem, "mask")
        mask = read.square(1 if mask is None else listed(mask, "The mask"), "the mask", n)
        self.allowed = [(i, j) for i, j in combinations(range(n), 2) if mask[i][j]]
        edges = read.table(field(given, "edges"), "the edges", [], n)
        self.w = {pair: edges.pop(pair, ZERO) for pair in self.allowed}
        require(not any(edges.values()), "An edge is outside the mask.", NotProved)
        # In a signed graph, the pairs that may be negative, and how much less a unit of weight then costs.
        self.kinks = kinks_of(read, problem, n, self.allowed) if kind == "signed" else {}
        positive = [pair for pair in self.allowed if pair not in self.kinks]
        require(all(self.w[pair] >= 0 for pair in positive), "An edge has a negative weight.", NotProved)
        has_sums = kind in ("ggl", "ddgl", "signed") or "vertex_weights" in given
        self.sums = read.row(field(given, "vertex_weights"), "vertex_weights", n) if has_sums else [ZERO] * n
        is_kind = kind in ("ggl", "signed") or (min(self.sums) >= 0 if kind == "ddgl" else not any(self.sums))
        require(is_kind, f"The row sums are not those of the kind {kind}.", NotProved)
        self.theta = laplacian(self.w, self.sums)
        # The terms add to these: their subgradient s, and the pairs whose weights cannot fall, or rise.
        self.s, self.s_diagonal = dict.fromkeys(self.allowed, ZERO), [ZERO] * n
        self.at_floor, self.at_cap = {pair for pair in positive if not self.w[pair]}, set[Pair]()


def kinks_of(read: Reader, problem: Any, n: int, allowed: list[Pair]) -> dict[Pair, Fraction]:
    """2(α + α⁻) at each allowed pair whose α⁻ is finite."""
    exact, given = field(problem, "exact"), field(problem, "alpha_negative")
    alpha = read.square(
        field(exact if isinstance(exact, dict) and "alpha" in exact else problem, "alpha"), "alpha", n
    )
    negative = alpha if given == "alpha" else read.square(given, "alpha_negative", n, unlimited=True)
    require(all(x is None or x >= 0 for row in negative for x in row), "alpha or alpha_negative is negative.")
    return {(i, j): 2 * (alpha[i][j] + negative[i][j]) for i, j in allowed if negative[i][j] is not None}


def cost_matrix(read: Reader, problem: Any, exact: Any, n: int) -> tuple[Matrix, str]:
    """K = S + H from the numbers as they were given, and words for those."""
    sources = "S", "samples", "points"
    is_known = isinstance(exact, dict) and any({*exact} <= {"alpha", each} for each in sources)
    require(is_known, '"exact" may hold alpha, and one of S, samples and points.')
    shown_S = read.square(listed(field(problem, "S"), "S"), "S", n)
    S, words = read.square(listed(exact["S"], "S"), "S", n) if "S" in exact else shown_S, "a given matrix S"
    for name in exact.keys() & {"samples", "points"}:
        table = listed(exact[name], f"The {name}", n if name == "points" else None)
        require(depth(table) == 2, f"The {name} must be a table.")
        k = len(table[0] if name == "points" else table)
        read.spend(n * k * (n + ENTRY // 10))
        F = [read.row(row, f"Each of the {name}", k if name == "points" else n) for row in table]
        F = F if name == "points" else transposed(F)
        mean = [ZERO if name == "points" else sum(row, ZERO) / k for row in F]
        sums = product(F, transposed(F))
        S = [[sums[i][j] / k - mean[i] * mean[j] for j in range(n)] for i in range(n)]
        words = f"points with {k} coordinates" if name == "points" else f"the covariance of {k} samples"
    shown_alpha = read.square(field(problem, "alpha"), "alpha", n)
    alpha = read.square(exact["alpha"], "alpha", n) if "alpha" in exact else shown_alpha
    # The rounded copies are what a reader of the file sees, so they must not tell another story.
    for i, j in combinations_with_replacement(range(n), 2):
        is_near = abs(alpha[i][j] - shown_alpha[i][j]) * 10**9 <= alpha[i][j]
        require(is_near, 'alpha is negative, or is not that under "exact".')
        is_near = S is shown_S or ((S[i][j] - shown_S[i][j]) * 10**9) ** 2 <= abs(S[i][i] * S[j][j])
        require(is_near, 'S is not that of the numbers under "exact".')
    on_diagonal = field(problem, "penalize_diagonal")
    require(isinstance(on_diagonal, bool), "penalize_diagonal must be true or false.")
    K = [[x + (on_diagonal if i == j else -1) * alpha[i][j] for j, x in enumerate(S[i])] for i in range(n)]
    words += f", alpha = {shown(problem['alpha'])}" + " with the diagonal" * on_diagonal
    if problem["kind"] == "signed" and (negative := problem["alpha_negative"]) != "alpha":
        words += f", alpha_negative = {'infinity' if negative is None else shown(negative)}"
    return K, words


def add_rows(read: Reader, graphs: list[Graph], term: Any, multipliers: Any) -> Fraction:
    """Test the rows of Degrees or Linear, add μ times each to s, and return their part of ε."""
    T, n, allowed = len(graphs), graphs[0].n, graphs[0].allowed
    if term["term"] == "Degrees":
        target = term["target"] if depth(term["target"]) else [term["target"]] * n
        targets = listed(target, "target", T) if depth(target) == 2 else [target] * T
        lower = upper = [read.row(row, "target", n) for row in targets]
        coefficients = [((row, *pair), Fraction(1)) for pair in allowed for row in pair]
    else:
        count = len(listed(term["lower"], "lower"))
        lower, upper = ([[*map(read.limit, listed(term[end], end, count))]] * T for end in ("lower", "upper"))
        coefficients = read.entries(term["coefficients"], "the coefficients", [count], n)
    read.spend(T * (len(coefficients) + len(lower[0])) * ENTRY // 4)
    mu, epsilon = read.table(multipliers, "the multipliers", [T, len(lower[0])]), ZERO
    for t, graph in enumerate(graphs):
        sums = [ZERO] * len(lower[t])
        for (row, i, j), coefficient in coefficients:
            if (i, j) in graph.w:
                sums[row] += coefficient * graph.w[i, j]
                graph.s[i, j] += coefficient * mu.get((t, row), 0)
        for row, (low, total, high) in enumerate(zip(lower[t], sums, upper[t], strict=True)):
            place = f"Row {row + 1} of {term['term']}"
            is_met = (low is None or low <= total) and (high is None or total <= high)
            require(is_met, f"{place} does not hold exactly in graph {t + 1}.", NotProved)
            if multiplier := mu.get((t, row)):
                end = high if multiplier > 0 else low
                require(end is not None, f"{place} has a multiplier of the wrong sign.", NotProved)
                epsilon += multiplier * (end - total)
    return epsilon


def of_pair(name: str, w: Row, strength: Row, prior: Row, u: Row) -> tuple[Row, Fraction]:
    """A penalty's s and ε at one pair, which has a weight in each graph."""
    if name == "Fused":
        require(all(map(le, map(abs, u), strength)), "A multiplier exceeds Fused's strength.", NotProved)
        changes = [after - before for before, after in pairwise(w)]
        s = [before - after for before, after in pairwise([ZERO, *u, ZERO])]
        return s, dot(strength, [*map(abs, changes)]) - dot(u, changes)
    if name == "Group":
        require(dot(u, u) <= strength[0] ** 2, "A multiplier exceeds Group's strength.", NotProved)
        return u, strength[0] * root(dot(w, w)) - dot(u, w)
    centre = {"Ridge": prior, "Spread": [sum(w, ZERO) / len(w)] * len(w), "Frobenius": [ZERO] * len(w)}[name]
    times = 2 if name == "Frobenius" else 1  # Θ has each weight twice
    return [times * c * (x - y) for c, x, y in zip(strength, w, centre, strict=True)], ZERO


def add_term(read: Reader, graphs: list[Graph], term: Any, multipliers: Any) -> Fraction:
    """Add a term's ε-subgradient to each graph's s, and return its ε."""
    name, T, n, allowed = field(term, "term"), len(graphs), graphs[0].n, graphs[0].allowed
    require(isinstance(name, str) and name in TERMS, f"The term {name!a:.40} is unknown.")
    require(term.keys() == {"term", *TERMS[name]}, f"{name} must have just {' and '.join(TERMS[name])}.")
    read.spend(T * n * n * ENTRY // 4)
    if name in ("Degrees", "Linear"):
        return add_rows(read, graphs, term, multipliers)
    require(name in ("Fused", "Group") or multipliers == [], f"{name} takes no multipliers.")
    count, layers = T - (name == "Fused"), {}  # a matrix of each parameter, for each graph or each step
    for key in TERMS[name]:
        is_shared = name in ("Spread", "Group") or depth(term[key]) < 3
        given = [term[key]] if is_shared else listed(term[key], key, count)
        found = [read.square(each, f"{name}'s {key}", n, unlimited=name == "Bounds") for each in given]
        require(key != "strength" or all(min(map(min, M)) >= 0 for M in found), "A strength is negative.")
        layers[key] = found * count if is_shared else found
    if name == "Bounds":
        for graph, lower, upper in zip(graphs, layers["lower"], layers["upper"], strict=True):
            for i, j in combinations(range(n), 2) if depth(term["lower"]) else allowed:
                w, cap = graph.w.get((i, j), ZERO), upper[i][j] if (i, j) in graph.w else None
                is_within = (lower[i][j] is None or lower[i][j] <= w) and (cap is None or w <= cap)
                require(is_within, "A weight breaks Bounds.", NotProved)
                graph.at_floor |= {(i, j)} if w == lower[i][j] else set()
                graph.at_cap |= {(i, j)} if w == cap else set()
        return ZERO
    epsilon, u = ZERO, read.table(multipliers, "the multipliers", [count], n)
    for i, j in allowed:
        strength, prior = ([M[i][j] for M in layers.get(key, [])] for key in ("strength", "prior"))
        weights, pulls = [graph.w[i, j] for graph in graphs], [u.get((t, i, j), ZERO) for t in range(count)]
        if any(weights) or any(pulls) or any(prior):  # otherwise s and ε are zero
            s, part = of_pair(name, weights, strength, prior, pulls)
            epsilon += part
            for graph, slope in zip(graphs, s, strict=True):
                graph.s[i, j] += slope
    for graph, M in zip(graphs, layers["strength"], strict=True) if name == "Frobenius" else ():
        graph.s_diagonal = [x + M[i][i] * graph.theta[i][i] for i, x in enumerate(graph.s_diagonal)]
    return epsilon


def squared_error(graph: Graph, K: Matrix, c: Fraction) -> Fraction:
    """The e² of one graph, whose likelihood counts c times."""
    n, kind, has_sums = graph.n, graph.kind, graph.kind in ("ddgl", "cgl")
    theta = without(graph.theta, n - 1 if kind == "cgl" else None)
    # Step 2: if Θ has no positive entry off its diagonal, v > 0 with Θv > 0 proves it definite.
    C = near_inverse(theta)
    if kind == "signed":
        is_proved = is_definite(theta)
    else:
        v = [[sum(row, ZERO)] for row in C]
        is_proved = all(x > 0 for (x,) in v + product(theta, v))
    require(is_proved, "A graph's matrix is not definite.", NotProved)
    if kind == "cgl":
        C = [[*row, ZERO] for row in C] + [[ZERO] * n]
    # Steps 3 and 4: Δ takes away every slope that no constraint holds.
    b = [K[i][i] - C[i][i] + graph.s_diagonal[i] / c for i in range(n)]
    is_free = [not has_sums or total > 0 for total in graph.sums]
    own = [ZERO if kind == "cgl" else b[i] if is_free[i] else min(b[i], ZERO) for i in range(n)]
    delta = [[own[i] if i == j else ZERO for j in range(n)] for i in range(n)]
    for i, j in combinations(range(n), 2):
        a = ZERO
        if (i, j) in graph.w:
            a = graph.s[i, j] / c - 2 * (K[i][j] - C[i][j]) + (b[i] + b[j] if has_sums else 0)
            if (i, j) in graph.kinks and graph.w[i, j] <= 0:  # at zero, any share of the kink may be taken
                a -= graph.kinks[i, j] if graph.w[i, j] else min(max(a, ZERO), graph.kinks[i, j])
            a = ZERO if (i, j) in (graph.at_floor if a > 0 else graph.at_cap) else a
        delta[i][j] = delta[j][i] = ((own[i] + own[j] if has_sums else 0) - a) / 2
    ground = delta[n - 1] if kind == "cgl" else [ZERO] * n
    kept = range(len(theta))
    # Step 5.
    return from_identity(theta, [[C[i][j] + delta[i][j] - ground[i] - ground[j] for j in kept] for i in kept])


class Variant:
    """The graphs of a proof, with their problems, weights and terms. A plain problem has one, and no term."""

    def __init__(self, read: Reader, proof: Any, stated: Any, key: str, kinds: tuple[str, ...]) -> None:
        self.version = read.number(stated["version"])
        self.has_terms = self.version in VARIANTS
        self.parts = parts = listed(field(stated, "problems"), "problems") if self.has_terms else [stated]
        self.counts = read.row(field(stated, "weights") if self.has_terms else [1], "weights", len(parts))
        require(parts and min(self.counts) > 0, "There must be a problem, and a positive weight for each.")
        self.kind, given = field(parts[0], key), listed(field(proof, "graphs"), "graphs", len(parts))
        require(self.kind in kinds, f"The {key} {self.kind!a:.40} is unknown in version {self.version}.")
        for name in key, "labels", "mask":
            require(
                all(field(part, name) == parts[0][name] for part in parts), f"The problems differ in {name}."
            )
        self.graphs = [Graph(read, part, each, self.kind) for part, each in zip(parts, given, strict=True)]
        self.terms = listed(field(stated, "terms"), "terms") if self.has_terms else []

    def add_terms(self, read: Reader, proof: Any, *more: Any) -> Fraction:
        """Add the terms' ε-subgradients to each graph's s, and return their ε."""
        terms = [*self.terms, *more]
        each = zip(terms, listed(field(proof, "multipliers"), "multipliers", len(terms)), strict=True)
        return sum((add_term(read, self.graphs, term, own) for term, own in each), ZERO)

    def words(self, of_graphs: list[str]) -> list[str]:
        """A line for each graph and each term."""
        each = enumerate(zip(self.counts, of_graphs, strict=True), 1)
        lines = [f"Graph {t} has the weight {shown(c)}. " * self.has_terms + own for t, (c, own) in each]
        for term in self.terms:
            settings = ", ".join(f"{key} = {shown(term[key])}" for key in TERMS[term["term"]])
            lines.append(f"With {term['term']}: {settings}.")
        return lines


def likelihood_bound(read: Reader, proof: Any, stated: Any) -> tuple[list[Graph], Fraction, list[str]]:
    """The graphs, the bound t and the words for Problems 1 to 3, with or without terms."""
    kinds = ("signed",) if read.number(stated["version"]) in SIGNED else ("ggl", "ddgl", "cgl")
    variant = Variant(read, proof, stated, "kind", kinds)
    graphs, counts = variant.graphs, variant.counts
    exact: list[Any] = [field(part, "exact") if variant.version > 1 else {} for part in variant.parts]
    costs = [cost_matrix(read, *each, graphs[0].n) for each in zip(variant.parts, exact, strict=True)]
    epsilon = variant.add_terms(read, proof)
    errors = map(squared_error, graphs, (K for K, _ in costs), counts)
    square = sum((root(x) ** 2 for x in map(mul, counts, errors)), ZERO)  # the roots keep the sum short
    e = root(square / min(counts)) + root(epsilon / min(counts))
    require(2 * e < 1, f"The graphs are too far from optimal for any bound: e = {rounded(e)}.", NotProved)
    aim = f"Minimise tr(LK) - log det L over the Laplacians L of the kind {variant.kind.upper()}."
    if variant.kind == "signed":
        aim = "Minimise tr(LK) - log det L over all definite L. K is S with the penalty for L's signs."
    return graphs, e / (1 - 2 * e), [aim, *variant.words([f"K is from {source}." for _, source in costs])]


def squared_slope(
    graph: Graph, Z: Matrix, a: Fraction, b: Fraction, c: Fraction, has_terms: bool
) -> Fraction:
    """‖δ‖² for one graph of a smooth-signal model, whose objective counts c times."""
    n, w, d = graph.n, graph.w, [graph.theta[i][i] for i in range(graph.n)]
    require(graph.kind == "l2" or all(d), "A vertex has no edge.", NotProved)
    require(graph.kind == "log" or sum(d) == n, "The degrees do not add up to n exactly.", NotProved)
    ends = [
        (-a / x if graph.kind == "log" else 2 * a * x) + s / c
        for x, s in zip(d, graph.s_diagonal, strict=True)
    ]
    slope = {(i, j): 2 * Z[i][j] + 2 * b * w[i, j] + ends[i] + ends[j] + graph.s[i, j] / c for i, j in w}
    # The l2 model fixes the sum of the weights, so any one number may be taken from every slope.
    level = dot([*w.values()], [*slope.values()]) * 2 / n if graph.kind == "l2" and not has_terms else ZERO
    left = [
        x - level for pair, x in slope.items() if pair not in (graph.at_floor if x > level else graph.at_cap)
    ]
    return sum((root(x * x) ** 2 for x in left), ZERO)  # the roots keep the sum short


def smooth_bound(read: Reader, proof: Any, stated: Any) -> tuple[list[Graph], Fraction, list[str]]:
    """The same for smooth-signal models, from their least subgradients δ."""
    variant = Variant(read, proof, stated, "model", ("log", "l2"))
    graphs, n, is_log = variant.graphs, variant.graphs[0].n, variant.kind == "log"
    # Beside terms, the l2 model's constraint is a last row, with multipliers like any other.
    trace = {"coefficients": [[1, i + 1, j + 1, 2] for i, j in graphs[0].allowed], "lower": [n], "upper": [n]}
    excess = variant.add_terms(
        read, proof, *[{"term": "Linear"} | trace] * (variant.has_terms and not is_log)
    )
    sizes, words, e = [], [], ZERO
    for part, graph, c in zip(variant.parts, graphs, variant.counts, strict=True):
        a, b = read.number(field(part, "a")), read.number(field(part, "b"))
        require(min(a, b) > 0, "The model must have positive a and b.")
        words.append(f"b = {shown(b)} and " * is_log + f"a = {shown(a)}.")
        b, Z = b if is_log else 2 * a, read.square(listed(field(part, "Z"), "Z"), "Z", n)
        excess += root(c * squared_slope(graph, Z, a, b, c, variant.has_terms) / (8 * b)) ** 2
        sizes.append((c * a, c * b))
    for graph, (a, b) in zip(graphs, sizes, strict=True):
        error = root(4 * n * excess / b)  # of the Laplacian, in the Frobenius norm
        of_whole = root(error**2 / inner(graph.theta, graph.theta))
        of_degree = root(excess / a) if is_log else error
        e = max(e, of_whole, of_degree)
    require(e < 1, f"The graph is too far from optimal for any bound: e = {rounded(e)}.", NotProved)
    objective = "2 z.w - a sum(log d) + b |w|^2" if is_log else "2 z.w + a (|d|^2 + 2 |w|^2), with sum(d) = n"
    return graphs, e / (1 - e), [f"The {variant.kind} model: minimise {objective}.", *variant.words(words)]


class Proved(NamedTuple):
    graphs: list[Graph]
    bound: Fraction
    claim: Fraction
    words: list[str]
    names: tuple[str, str]  # of the two distances


def check(proof: Any) -> Proved:
    """The bound that a proof, as read from JSON, establishes. It may be above the claim."""
    is_proof = isinstance(proof, dict) and proof.get("format") == "graphlap-proof"
    require(is_proof, 'It lacks "format": "graphlap-proof".')
    read, stated = Reader(), field(proof, "problem")
    require(read.number(field(proof, "version")) == 1, "This checker reads only version 1 of proofs.")
    require(field(stated, "format") == "graphlap-problem", "Its problem is not a saved problem.")
    version, claim = read.number(field(stated, "version")), read.number(field(proof, "bound"))
    require(
        version in (1, 2, 3, 4, 7, 8, 10), "This checker reads only versions 1 to 4, 7, 8 and 10 of problems."
    )
    graphs, t, words = (smooth_bound if version in SMOOTH else likelihood_bound)(read, proof, stated)
    first, edges = graphs[0], ", ".join(str(sum(map(bool, graph.w.values()))) for graph in graphs)
    names = ", ".join(f"{label!a:.30}" for label in first.labels[:4]) + ", ..." * (first.n > 4)
    words.append(f"Vertices: {first.n} ({names}). Allowed pairs: {len(first.allowed)}. Edges: {edges}.")
    return Proved(
        graphs, t, claim, words, ("relative Frobenius", "vertex" if version in SMOOTH else "spectral")
    )


# The distance of another matrix. These limits are no part of the proof's verdict.


def matrices_in(path: str, graphs: list[Graph]) -> list[Matrix]:
    """A matrix for each graph, from CSV with or without names. Each entry is read as the nearest double."""
    n, rows = graphs[0].n, [row for row in csv.reader(StringIO(text_of(path), newline="")) if row]
    header = rows.pop(0)[-n:] if len(rows) == n * len(graphs) + 1 else []
    is_shaped = len(rows) == n * len(graphs) and {len(row) for row in rows} in ({n}, {n + 1})
    require(is_shaped, f"It must have {n * len(graphs)} rows of {n} numbers, with commas between.")
    labels = [str(tuple(x) if isinstance(x, list) else x).lstrip("'") for x in graphs[0].labels]
    for given in header, [row[0] for row in rows if len(row) > n]:
        is_same = [name.lstrip("'") for name in given] == labels * (len(given) // n)
        require(is_same, "Its first row or column is taken for names, which are not the vertices in order.")
    try:
        values = [[Fraction(float(cell)) for cell in row[-n:]] for row in rows]
    except (ValueError, OverflowError) as error:
        raise Unusable(f"An entry is not a finite number: {error!s:.80}.") from None
    return [values[t * n : t * n + n] for t in range(len(graphs))]


def distances(graph: Graph, t: Fraction, X: Matrix) -> tuple[Limits, Limits]:
    """Limits on the relative Frobenius distance from X to the optimum, and on the spectral or vertex one."""
    n, theta = graph.n, graph.theta
    D = [[x - y for x, y in zip(*rows, strict=True)] for rows in zip(X, theta, strict=True)]
    size, square = inner(theta, theta), inner(D, D)
    require(size and 2 * t < 1, "The optimum is zero or too uncertain, so no matrix can be measured by it.")
    high = root(square / size)
    frobenius = [(square / size / high if high else ZERO, high)]
    second, both = list[Limits](), D + transposed(D)
    if graph.kind in ("log", "l2"):
        for k, row in enumerate(both):
            scale, own = theta[k % n][k % n] if graph.kind == "log" else 1, abs(row[k % n])
            # The bound limits the edges only all together, so it counts for each vertex in full.
            edges, slack = sum(abs(x) for x in row) - own, root(n * size) * t / (1 - t)
            second.append((max(own, edges - slack) / scale, max(own, edges + slack) / scale))
    else:
        ground, readings = None, [D]
        if graph.kind == "cgl":  # what the ground would hide counts too
            ground = max(range(n), key=lambda i: theta[i][i])
            stated = {(i, j): -(D[i][j] + D[j][i]) / 2 for i, j in combinations(range(n), 2)}
            readings.append(laplacian(stated, [ZERO] * n))
            second += [(abs(sum(row, ZERO)) / theta[k % n][k % n],) * 2 for k, row in enumerate(both)]
        C = near_inverse(without(theta, ground))
        off = root(from_identity(without(theta, ground), C))  # C is within this share of Θ⁻¹
        require(off < 1, "The optimum is too ill-conditioned to measure a matrix against.")
        for R in (without(reading, ground) for reading in readings):
            # This is the sum of the squared singular values, of which the spectral distance is the largest.
            square = inner(product(C, R), product(R, C))
            low = square / root(n * square) if square else ZERO
            second.append((low / (1 + off), root(square) / (1 - off)))

    def widened(found: list[Limits]) -> Limits:
        low, high = map(max, zip(*found, strict=True))
        return max(low * (1 - t) - t, ZERO), high * (1 + t) + t

    return widened(frobenius), widened(second)


def rounded(x: Fraction, rounding: str = ROUND_CEILING) -> str:
    return f"{Context(3, rounding).divide(Decimal(x.numerator), x.denominator):.2e}" if x else "0"


def shown(value: Any) -> str:
    if isinstance(value, Fraction):
        return f"{Context(6).divide(Decimal(value.numerator), value.denominator).normalize():g}"
    return "as listed" if isinstance(value, list) else "none" if value is None else f"{value!a:.40}"


def report(proved: Proved) -> str:
    bound = f"The {' and '.join(proved.names)} distances to the optimum are at most {rounded(proved.bound)}."
    verdict = "ACCEPTED: that is within" if proved.bound <= proved.claim else "REJECTED: that is above"
    return "\n".join([*proved.words, bound, f"{verdict} the claim of {shown(proved.claim)}."])


def main(arguments: list[str]) -> int:
    try:
        tols = [Fraction(float(word)) for word in arguments[2:]]
    except (ValueError, OverflowError):
        arguments = []
    if len(arguments) not in (1, 2, 3) or arguments[0] in ("-h", "--help"):
        print(__doc__, file=sys.stderr)
        return 2
    path = arguments[0]
    try:
        proved = check(load(path))
        print(report(proved))
        for path in arguments[1:2]:
            pairs = zip(proved.graphs, matrices_in(path, proved.graphs), strict=True)
            found = [distances(graph, proved.bound, X) for graph, X in pairs]
            for name, limits in zip(proved.names, zip(*found, strict=True), strict=True):
                low, high = map(max, zip(*limits, strict=True))
                print(f"The matrix's {name} distance is {rounded(low, ROUND_FLOOR)} to {rounded(high)}.")
                is_near = all(high <= tol for tol in tols)
                require(is_near, "The matrix is not proved to be within TOL.", NotProved)
    except NotProved as error:
        print(f"REJECTED: {error}")
        return 1
    except (Unusable, OSError, UnicodeError, RecursionError, csv.Error) as error:
        print(f"Cannot use {path!a}. {error}", file=sys.stderr)
        return 2
    return int(proved.bound > proved.claim)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
