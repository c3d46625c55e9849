"""The breaks that `mutations.py` makes in the bounds and the checker. Each could let a wrong answer pass."""

_DENSE = "core/bounds/test_small.py verify/certificate/test_bounds.py verify/certificate/test_certify.py"
_SPARSE = "core/bounds verify/certificate/test_sparse.py fast/test_careful.py"
_VARIANT = "core/bounds terms/test_own.py core/variants verify/certificate/test_variants.py"
_SMOOTH = "core/bounds/test_small.py fast/smooth verify/certificate/test_smooth.py"
_LOCAL = "core/bounds/test_local.py verify/test_local.py verify/test_smooth_variants.py"
_BALLS = "core/bounds/test_small.py verify/certificate/test_exact.py verify/proofs/test_prove.py"

# module: the quick tests to run, and each text to find with what to put in its place
BOUNDS = {
    "verify/checker.py": (
        "verify/proofs/test_checker.py",
        ("int(x * scale**2)) + 1)", "int(x * scale**2)))"),
        ("transposed(M) == M", "True"),
        ("len(found) == len(value)", "True"),
        ("place[-2] < place[-1]", "True"),
        ("cost <= MOST_WORK", "self.work <= MOST_WORK"),
        ("not any(edges.values())", "True"),
        ("all(self.w[pair] >= 0 for pair in positive)", "True"),
        ("min(self.sums) >= 0 if", "True if"),
        ("else not any(self.sums)", "else True"),
        ("sums[i][j] / k - mean[i] * mean[j]", "sums[i][j] / k"),
        ("(on_diagonal if i == j else -1)", "(on_diagonal if i == j else 1)"),
        ("low is None or low <= total", "True"),
        ("high is None or total <= high", "True"),
        ("epsilon += multiplier * (end - total)", "pass"),
        ("all(map(le, map(abs, u), strength))", "True"),
        ("dot(strength, [*map(abs, changes)]) - dot(u, changes)", "ZERO"),
        ("dot(u, u) <= strength[0] ** 2", "True"),
        ("strength[0] * root(dot(w, w)) - dot(u, w)", "ZERO"),
        ('2 if name == "Frobenius" else 1', "1"),
        ("min(map(min, M)) >= 0", "True"),
        ("lower[i][j] <= w)", "True)"),
        ("cap is None or w <= cap", "True"),
        ("any(weights) or any(pulls) or any(prior)", "any(weights)"),
        ("all(x > 0 for (x,) in v + product(theta, v))", "True"),
        ("else min(b[i], ZERO)", "else ZERO"),
        ("(graph.at_floor if a > 0 else graph.at_cap)", "graph.at_floor | graph.at_cap"),
        ("graph.s[i, j] / c", "graph.s[i, j]"),
        ("root(square / min(counts))", "root(square / max(counts))"),
        ("root(epsilon / min(counts))", "root(epsilon / max(counts))"),
        ("e / (1 - 2 * e), [aim", "e / (1 - e), words"),
        ("sum(d) == n", "True"),
        ("graph.at_floor if x > level else graph.at_cap", "graph.at_floor"),
        ("max(e, of_whole, of_degree)", "of_whole"),
        ("max(e, of_whole, of_degree)", "of_degree"),
        ("high * (1 + t) + t", "high"),
        ("square / root(n * square)", "square / root(square)"),
        ("int(proved.bound > proved.claim)", "0"),
    ),
    "core/_bounds/certainty.py": (_DENSE, ("r < (1 - t) * kappa_of", "r < (1 + t) * kappa_of")),
    "core/_bounds/dense.py": (
        _DENSE,
        ("used | (problem.mask & (slack < 0))", "used"),
        ("float(e + rounding)", "float(e)"),
        (" | (to_ground < 0)", ""),
    ),
    "core/_bounds/distance.py": (
        _DENSE,
        ("e / (1 - 2 * e) if", "e if"),
        ("bound + (1 + bound) * distance", "bound + distance"),
    ),
    "core/_bounds/judge.py": (
        _VARIANT,
        ("variant.error_bound,", "lambda *_: 0,"),
    ),
    "core/_bounds/smooth.py": (
        _SMOOTH,
        ("max(self.frobenius, self.vertex)", "self.frobenius"),
        ("math.sqrt(gap / a) + ROUNDING", "math.sqrt(gap / a) / 9 + ROUNDING"),
        ("graph.near_edges(u + _MARGIN * np.abs(u))", "graph.keys, True"),
    ),
    "core/_bounds/sparse/bound.py": (_SPARSE, ("(w != 0) | (r > kappa) |", "(w != 0) |")),
    "core/_bounds/sparse/certainty.py": (_SPARSE, ("r < (1 - t) * survey.kappa", "r < 9 * survey.kappa")),
    "core/_bounds/sparse/costs.py": (
        _SPARSE,
        ("(first + second) + (low + lower) + penalty", "first + second"),
    ),
    "core/_bounds/sparse/elimination.py": (_SPARSE, ("(spread + spread.T) / 4", "(spread + spread.T) / 5")),
    "core/_bounds/sparse/fronts.py": (_SPARSE, ("parent[u] = v", "pass")),
    "core/_bounds/sparse/graph.py": (_SPARSE, ("np.maximum(self.weights, 0.0)", "self.weights.copy()")),
    "core/_bounds/sparse/pricing.py": (_SPARSE, ("room *= share / 2", "room *= share")),
    "core/_bounds/sparse/screen.py": (
        "fast/reduce/test_screen.py",
        ("(lengths + (radius + 2 * slip)[:, None])", "(lengths + 2 * slip)"),
        ("cloud.margin + slip", "slip"),
        ("slip = 2 * cloud.doubt", "slip = 0.0"),
        ("> rows[row] + 1)", "> rows[row] + 2)"),
    ),
    "fast/_factor/supernodal/fronts.py": (
        "fast/test_careful.py",
        ("to_ground * mean) / 2", "to_ground * mean)"),
    ),
    "fast/_reduce/walk.py": (
        "fast/reduce/test_screen.py",
        ("fma(fill(radius), ", "fma(fill(0.0), "),
        (" + balls.margin + ", " + "),
    ),
    "fast/_reduce/screen.py": (
        "fast/reduce/test_screen.py",
        ("doubt = 16 *", "doubt = 0 *"),
        ("(1 if is_even else 2) * alpha", "alpha / 2"),
        ("keys[is_enough], ", ""),
        ("most = _CLEARLY *", "most = 1.1 *"),
    ),
    "core/_bounds/sparse/spectral.py": (_SPARSE, ("low / (1 - short)", "low * (1 - short)")),
    "core/_bounds/sparse/survey.py": (
        _SPARSE,
        ("graph.costs.listed or (graph.i, graph.j)", "graph.i, graph.j"),
    ),
    "core/_bounds/variant/error.py": (
        _VARIANT,
        ("self.counts.min()", "self.counts.max()"),
        (" + of_terms)", ")"),
        ("np.clip(mu, rows.low, rows.high)", "mu"),
        ("rows.high) * tight", "rows.high)"),
        ("(self.own > 0) | (slope < 0), slope", "self.own > 0, slope"),
        ("+= 2 * allowance(", "+= 0 * allowance("),
    ),
    "core/_bounds/variant/face.py": (
        _VARIANT,
        ("moved if growth * _INDEPENDENT < 1 and moved < NEAR else math.inf", "0.0"),
    ),
    "core/_bounds/variant/judge.py": (
        _VARIANT,
        ("(max(distances_between(", "(0 * max(distances_between("),
        ("~(t * np.outer(root, root) < np.abs(L))", "~(L < 0)"),
    ),
    "core/_bounds/variant/penalties.py": (
        _VARIANT,
        ("s[largest] = -s.sum(axis=0)", "s = np.where(self.strength > 0, gradient if u is None else u, 0.0)"),
        ("0.0, float(epsilon), float(", "0.0, 0.0, float("),
        ("np.clip(0.0 if u is None else u, -self.strength, self.strength)", "0.0 if u is None else u"),
        ("np.where(at.rises == 0, tied, at.rises * self.strength)", "tied + 0 * at.rises"),
        ("self.strength / length, 1.0)", "1.0, 1.0)"),
        ("4 * at.metric * end, 0.0, float(epsilon))", "4 * at.metric * end)"),
    ),
    "core/_bounds/variant/place.py": (
        _VARIANT,
        ("np.where(slope > 0, at.at_floor, at.at_cap)", "at.at_floor | at.at_cap"),
    ),
    "core/_bounds/variant/concave.py": (
        _LOCAL,
        ("(self.slope(low) > 0)", "(self.slope(high) > 0)"),
        ("(high >= self.start)", "(low >= self.start)"),
        ("self.slope(low) / (self.scale + low)", "0.9 * self.slope(low) / (self.scale + low)"),
        ("np.maximum(chord, -at_ends)", "(-at_ends)"),
    ),
    "core/_bounds/variant/smooth.py": (
        _LOCAL,
        ("np.hypot(of_pairs, self._spent)", "of_pairs"),
        ("np.maximum(vertex, errors / (sizes - errors))", "vertex"),
        ("np.maximum(vertex, errors / (sizes - errors))", "(errors / (sizes - errors))"),
        (
            "self.counts.min() / self.counts[:, 0]",
            "self.counts.min() / self.counts.max() + 0 * self.counts[:, 0]",
        ),
    ),
    "core/_bounds/local/ball.py": (
        _LOCAL,
        ("(1 / (1 + radius) - rho)", "(1 / (1 + radius))"),
        ("e *= 2", "pass"),
        ("> drift * (spread * lengths + of_kinks)", "> 0"),
        ("least > drift * pulls", "least >= 0"),
        (" - ball.drops)", ")"),
    ),
    "core/_bounds/local/curvature.py": (
        _LOCAL,
        ("(penalty.centre is None) / len(w)", "0"),
        ("(eye - unit * unit[:, None])", "eye"),
        ("eye * 2 * penalty.strength", "eye * 4 * penalty.strength"),
        ("count * (pieces.nu + pieces.rank)", "pieces.nu + pieces.rank"),
    ),
    "core/_bounds/local/judge.py": (_LOCAL, ("float((outside /", "0 * float((outside /")),
    "core/_bounds/variant/rational.py": (_VARIANT, ("self._lenience * sizes[k]", "sizes[k]")),
    "core/_bounds/variant/search.py": (
        _VARIANT,
        ("Witness(graphs, multipliers, slope, math.inf)", "Witness(graphs, multipliers, slope, 0.0)"),
    ),
    "core/_bounds/variant/terms.py": (
        _VARIANT,
        ("np.where(lower == upper, -np.inf, 0.0)", "np.full(len(lower), -np.inf)"),
    ),
    "verify/_sorts/plain/sharp.py": (_DENSE, ("float(size) + local_error", "local_error")),
    "verify/_sorts/evidence.py": (_DENSE, ("distance_via(distance, bound))", "distance)")),
    "verify/_proof/balls.py": (_BALLS, (" | ~is_inside", "")),
    "verify/_proof/distance.py": (_BALLS, ("(1 + arb(t)) + t)", "(1 + arb(t)))")),
}

# The module, the text to find and what to put in its place, which only the tests of signed graphs can notice.
SIGNED = [
    ("verify/checker.py", "return is_slight and all(", "return all("),
    ("verify/checker.py", "all(R[i][i] > 0 for i in range(n))", "True"),
    ("verify/checker.py", "min(max(a, ZERO), graph.kinks[i, j])", "max(a, ZERO)"),
    ("verify/checker.py", "min(max(a, ZERO), graph.kinks[i, j])", "min(a, graph.kinks[i, j])"),
    ("core/_bounds/dense.py", "np.clip(start, K, problem.K_negative)", "np.maximum(start, K)"),
    (
        "core/_bounds/dense.py",
        "np.clip(start, K, problem.K_negative)",
        "np.minimum(start, problem.K_negative)",
    ),
    ("core/_bounds/certainty.py", 'if problem.kind == "signed":', "if False:"),
    (
        "core/_bounds/variant/place.py",
        "np.clip(slope, 0.0, at.kink))",
        "np.maximum(slope, 0) * (at.kink > 0))",
    ),
]
