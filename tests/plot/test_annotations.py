"""Groups, frequencies and partial correlations in pictures, and the plot of a bootstrap."""

import json
import re
from functools import partial
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import graphlap as gl

LINE = [(0, 0), (1, 1), (2, 0), (3, 1)]


@pytest.fixture
def solution(chain):
    return chain(list("abcd"))


@pytest.fixture
def findings(solution):
    edges = solution.to_frame("edges")
    return edges.assign(frequency=[0.95, 0.2, 0.94], low=edges["weight"] / 2, high=edges["weight"] * 2)


def draw(solution, positions=LINE, **options):
    ax = gl.plot.plot_graph(solution, positions, **options, ax=Figure().add_subplot())
    return ax, [text.get_text().strip() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize(
    "groups",
    [
        ["_y", "$\\frac{$", "_y", None],
        {"c": "_y", "b": "$\\frac{$", "a": "_y", "other": "z"},
        pd.Series([np.nan, "_y", "$\\frac{$", "_y"], list("dcba")),
    ],
)
def test_groups_colour_the_vertices_and_are_in_the_legend(solution, groups):
    ax, key = draw(solution, groups=groups)
    a, b, c, d = map(tuple, ax.collections[1].get_facecolors())
    assert a == c
    assert len({a, b, d}) == 3
    assert key[-4:] == ["Group", "$\\frac{$", "_y", "(no group)"]
    ax.figure.draw_without_rendering()


def test_a_legend_says_when_colours_repeat(chain):
    assert draw(chain(range(25)), np.zeros((25, 2)), groups=range(25))[1][-1] == "5 more; colours repeat"


def test_frequencies_colour_the_edges(solution, findings):
    ax, key = draw(solution, frequencies=findings[::-1])
    handles = dict(zip(key, ax.get_legend().legend_handles, strict=True))
    expected = [handles[name].get_color() for name in ("0.75 to 0.95", "below 0.75", "0.95 or more")]
    assert [
        "#" + bytes(round(255 * v) for v in rgba[:3]).hex() for rgba in ax.collections[0].get_colors()
    ] == expected


def test_edges_drawn_in_bundles_keep_their_colours(solution, findings, monkeypatch):
    expected = draw(solution, frequencies=findings)[0].collections[0].get_colors()
    monkeypatch.setattr("graphlap.plot._graph.MOST_EDGES", 1)
    monkeypatch.setattr("graphlap.plot._graph._BUNDLES", 1)
    lines = draw(solution, frequencies=findings)[0].collections[0]
    assert lines.get_rasterized()
    assert sorted(lines.get_colors().tolist()) == sorted(expected.tolist())


def test_partial_correlations_draw_the_same_in_any_units(solution):
    units = np.array([1, 100, 0.1, 7])
    other = gl.solve(gl.Problem(solution.problem.S * np.outer(units, units)))
    first, second = (draw(each, None, partial_correlations=True)[0] for each in (solution, other))
    assert first.get_legend().get_title().get_text() == "Partial correlation"
    widths = [ax.collections[0].get_linewidths()[-3:] for ax in (first, second)]
    np.testing.assert_allclose(*widths, rtol=1e-4)
    np.testing.assert_allclose(*(ax.collections[1].get_offsets() for ax in (first, second)), atol=1e-3)


def test_what_belongs_to_another_graph_is_refused(solution, findings):
    for options, message in [
        ({"groups": [1, 2]}, "4, not 2"),
        ({"groups": {"z": 1}}, "names no vertex"),
        ({"groups": "file.csv"}, "read_groups"),
        ({"groups": np.eye(4)}, "one name or number"),
        ({"frequencies": findings[1:]}, "lacks the edge from 'c' to 'd'"),
        ({"frequencies": solution}, "gl.learn.bootstrap"),
    ]:
        with pytest.raises(gl.InputError, match=message):
            draw(solution, **options)


@pytest.mark.parametrize("count", [0, 3])
def test_the_bootstrap_plot_has_each_interval_and_counts_failures(findings, count):
    result = SimpleNamespace(
        to_frame=lambda: findings[:count],
        resamples=20,
        failed=2,
        draws=(),
        solution=None,
        partial_correlations=list,
    )
    ax = gl.plot.plot_bootstrap(result, ax=Figure().add_subplot())
    ends = [segment[:, 0].tolist() for segment in ax.collections[0].get_segments()]
    assert ends == findings[["low", "high"]][:count].to_numpy().tolist()
    assert ax.child_axes[0].collections[0].get_offsets()[:, 0].tolist() == [0.95, 0.2, 0.94][:count]
    assert "20 resamples, of which 2 failed" in ax.get_title("left")


def test_no_name_can_end_the_script_of_a_page(chain, tmp_path):
    gl.plot.write_html(chain(["</script>", "%{x}"]), tmp_path / "graph.html")
    page = (tmp_path / "graph.html").read_text("utf-8")
    graph = json.loads(re.search(r'type="application/json">([^<]*)</script>', page)[1])
    assert graph["names"] == ["&lt;/script&gt;", "&#37;{x}"]
    with pytest.raises(gl.InputError, match=r"must end in \.html"):
        gl.plot.write_html(chain(), tmp_path / "graph.png")


def test_min_frequency_leaves_out_edges_and_counts_them(solution, findings):
    ax, _ = draw(solution, frequencies=findings, min_frequency=0.95)
    np.testing.assert_array_equal(ax.collections[0].get_segments(), [LINE[2:]])
    assert ax.get_title("left").endswith("Left out: 2 edges with a frequency below 0.95")


def test_a_vertex_that_loses_its_edges_keeps_a_dot_in_a_large_graph(solution, findings, monkeypatch):
    monkeypatch.setattr("graphlap.plot._graph._MOST_DOTTED", 1)
    ax, _ = draw(solution, frequencies=findings, min_frequency=0.95)
    np.testing.assert_array_equal(ax.collections[1].get_offsets(), LINE[:2])


def test_a_bad_min_frequency_is_refused(solution, findings, tmp_path):
    for write in (draw, partial(gl.plot.write_html, path=tmp_path / "graph.html")):
        with pytest.raises(gl.InputError, match="goes with frequencies"):
            write(solution, min_frequency=0.5)
        for bad in (95, -0.1, np.nan, "0.5", True):
            with pytest.raises(gl.InputError, match="min_frequency must be a number from 0 to 1"):
                write(solution, frequencies=findings, min_frequency=bad)


@pytest.mark.filterwarnings("ignore:.*different units")
def test_the_bootstrap_plot_scales_and_orders_by_partial_correlation():
    X = np.random.default_rng(0).standard_normal((200, 3)).cumsum(axis=1) * [0.01, 1, 1]
    result = gl.learn.bootstrap(X, resamples=10)
    frame, theta = result.to_frame(), result.solution.laplacian
    factor = 1 / np.sqrt(theta.diagonal()[frame["source"]] * theta.diagonal()[frame["target"]])
    frame["partial_correlation"] = frame["weight"] * factor
    order = np.argsort(-frame["partial_correlation"].to_numpy())
    assert order[0] != 0
    scaled = (frame[["weight", "low", "high"]].to_numpy() * factor[:, None])[order]
    drawn = result.partial_correlations()[["partial_correlation", "low", "high"]].to_numpy()[order]
    for given, expected in (result, drawn), (frame, scaled):
        ax = gl.plot.plot_bootstrap(given, partial_correlations=True, ax=Figure().add_subplot())
        np.testing.assert_allclose(ax.collections[1].get_offsets()[:, 0], expected[:, 0])
        np.testing.assert_allclose(np.array(ax.collections[0].get_segments())[:, :, 0], expected[:, 1:])
        assert ax.get_xlabel().startswith("Partial correlation")


def test_a_frame_without_partial_correlations_is_refused(findings):
    with pytest.raises(gl.InputError, match="needs a column partial_correlation"):
        gl.plot.plot_bootstrap(findings, partial_correlations=True)
    with pytest.raises(gl.InputError, match="Leave out absent pairs"):
        gl.plot.plot_bootstrap(
            findings.assign(weight=0.0, partial_correlation=0.0), partial_correlations=True
        )


def test_a_flipped_vertex_is_marked_in_every_picture(monkeypatch):
    X = np.random.default_rng(0).standard_normal((200, 4)).cumsum(axis=1) * [1, -1, 1, 1]
    result = gl.learn.bootstrap(
        pd.DataFrame(X, columns=["a", "b" * 40, "c", "d"]), resamples=2, flip=["b" * 40]
    )
    names = ["a", f"{'b' * 19}…{'b' * 8} (flipped)", "c", "d"]

    ax, key = draw(result.solution, groups=list("xyxx"))
    _, dots, triangles = ax.collections
    assert (len(dots.get_offsets()), triangles.get_offsets().tolist()) == (3, [[1, 1]])
    assert len(triangles.get_paths()[0]) == 4
    assert triangles.get_facecolors()[0].tolist() not in dots.get_facecolors().tolist()
    assert ([text.get_text() for text in ax.texts], key[-1]) == (names, "flipped")

    ticks = gl.plot.plot_bootstrap(result, ax=Figure().add_subplot()).get_yticklabels()
    assert f"a – {'b' * 11}…{'b' * 8} (flipped)" in [tick.get_text() for tick in ticks]

    ticks = gl.plot.plot_matrix(result.solution, ax=Figure().add_subplot()).get_yticklabels()
    assert [tick.get_text() for tick in ticks] == names
    monkeypatch.setattr("graphlap.plot._charts._MOST_NAMED", 1)
    (side,) = gl.plot.plot_matrix(result.solution, ax=Figure().add_subplot()).child_axes
    assert side.get_yticks().tolist() == [1]
