"""The pictures of several graphs."""

from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib import rc_context
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import graphlap as gl
from graphlap.plot._axes import BLUE, ORANGE

CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


def new():
    return Figure().add_subplot()


def graph(weights, labels="abcd"):
    """The solution with these weights, by pair of vertex numbers."""
    W = np.zeros((len(labels), len(labels)))
    for (i, j), weight in weights.items():
        W[i, j] = W[j, i] = weight
    laplacian = np.diag(W.sum(axis=1) + 1) - W
    problem = gl.Problem(np.linalg.inv(laplacian), labels=list(labels))
    return gl.Solution(problem, laplacian, gl.objective(problem, laplacian), 1e-9, 1e-6, "bcd", ())


def strokes(ax):
    """The width and colour of each edge that is drawn on `CORNERS`, from the bottom up."""
    lines, corners = ax.collections[0], CORNERS.tolist()
    pairs = [tuple(corners.index(end) for end in line.tolist()) for line in lines.get_segments()]
    return dict(
        zip(pairs, zip(lines.get_linewidths(), map(to_hex, lines.get_colors()), strict=True), strict=True)
    )


@pytest.fixture(scope="module")
def rows():
    X = np.random.default_rng(0).standard_normal((600, 4)).cumsum(axis=1)
    X[400:] = X[400:, [0, 2, 1, 3]]
    return X


def test_the_layout_of_one_graph_is_its_usual_one_and_several_are_matched_by_name(chain):
    solution = chain()
    drawn = gl.plot.plot_graph(solution, ax=new()).collections[1].get_offsets()
    np.testing.assert_array_equal(gl.plot.layout(solution), drawn)
    first, second = graph({(0, 1): 1}), graph({(0, 1): 1}, "edcb")
    places = gl.plot.layout(first, second)
    np.testing.assert_array_equal(places, gl.plot.layout(graph({(0, 1): 1, (3, 4): 1}, "abcde")))
    drawn = gl.plot.plot_graph(second, places, ax=new()).collections[1].get_offsets()
    np.testing.assert_array_equal(drawn, places.loc[list("edcb")])


def test_a_weight_has_one_width_in_every_panel_and_under_one_full_width():
    light, heavy = graph({(0, 1): 1, (1, 2): 0.5}), graph({(0, 1): 1, (2, 3): 4})
    left, right = map(strokes, gl.plot.plot_graphs([light, heavy], CORNERS, ax=new()))
    assert left[0, 1] == right[0, 1] != strokes(gl.plot.plot_graph(light, CORNERS, ax=new()))[0, 1]
    assert strokes(gl.plot.plot_graph(light, CORNERS, full_width=4, ax=new())) == left


def test_panels_share_a_layout_and_an_empty_graph_gets_one():
    panels = gl.plot.plot_graphs({"some": graph({(0, 1): 1}), "none": graph({})})
    plt.close()
    assert [panel.get_title() for panel in panels] == ["some: 1 edge", "none: 0 edges"]
    np.testing.assert_array_equal(*(panel.collections[-1].get_offsets() for panel in panels))


def test_of_many_graphs_some_are_drawn_and_a_shared_figure_keeps_its_size():
    ax = Figure(figsize=(5, 4)).subplots(2)[0]
    panels = gl.plot.plot_graphs([graph({(0, 1): 1})] * 50, names=False, ax=ax)
    assert (len(panels), panels[-1].get_title()) == (36, "graph 49: 1 edge")
    assert "36 of the 50 graphs" in ax.get_title("left")
    assert ax.figure.get_size_inches().tolist() == [5, 4]


def test_stronger_is_orange_weaker_is_blue_and_the_same_is_not_drawn():
    pair = [graph({(0, 1): 1, (1, 2): 3, (2, 3): 1}), graph({(0, 1): 2, (2, 3): 1})]
    drawn = strokes(gl.plot.plot_difference(pair, CORNERS, ax=new()))
    assert {pair: colour for pair, (_, colour) in drawn.items()} == {(0, 1): ORANGE, (1, 2): BLUE}
    assert drawn[1, 2][0] > drawn[0, 1][0]
    assert "no edge differs" in gl.plot.plot_difference(pair[:1] * 2, ax=new()).get_title("left")


def test_only_significant_edges_have_a_full_colour_and_they_lie_on_top(rows):
    test = gl.learn.difference(rows[:400], rows[400:], permutations=39)
    drawn = strokes(gl.plot.plot_difference(test, CORNERS, ax=new()))
    full = [colour in (ORANGE, BLUE) for _, colour in drawn.values()]
    assert full == [test.edge_p_values[pair] <= 0.05 for pair in drawn] == sorted(full)
    assert (drawn[0, 1][1], drawn[0, 2][1], full[0]) == (BLUE, ORANGE, False)
    strict = strokes(gl.plot.plot_difference(test, CORNERS, level=0.01, ax=new()))
    assert not {ORANGE, BLUE} & {colour for _, colour in strict.values()}


@pytest.mark.parametrize(
    ("parts", "title", "ticks"),
    [
        ({"windows": 3}, "From window 1 to window 2", ["1", "2"]),
        ({"by": np.repeat(list("bca"), 200)}, "From the mean to a", ["a", "b", "c"]),
    ],
)
def test_a_joint_fit_shows_its_changes_and_the_largest(parts, title, ticks, rows):
    joint = gl.learn.joint(rows, coupling=0.1, **parts)
    ax = gl.plot.plot_difference(joint, CORNERS, ax=new())
    assert (ax.get_title("left"), strokes(ax)[0, 2][1]) == (title, ORANGE)
    ax = gl.plot.plot_changes(joint, ax=new())
    assert [bar.get_height() for bar in ax.patches] == joint.changes.tolist()
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ticks


@pytest.mark.parametrize("plot", [gl.plot.plot_graphs, gl.plot.plot_difference, gl.plot.plot_changes])
def test_the_names_of_graphs_are_text(plot, rows, tmp_path):
    joint = gl.learn.joint({"<a & b>": rows[:300], "$\\frac{$": rows[300:]}, coupling=0.1)
    with rc_context({"svg.fonttype": "none"}):
        gl.plot.write_plot(lambda ax: plot(joint, ax=ax), tmp_path / "p.svg")
    text = "".join(ElementTree.parse(tmp_path / "p.svg").getroot().itertext())
    assert all(name in text for name in joint.names)


def test_bad_input_is_named(tmp_path):
    one = graph({(0, 1): 1})
    for call, words in (
        (gl.plot.layout, "Expected the Solution"),
        (lambda: gl.plot.plot_graph(one, full_width=0), "full_width"),
        (lambda: gl.plot.plot_graphs(one), "list or mapping"),
        (lambda: gl.plot.plot_graphs([]), "some solutions"),
        (lambda: gl.plot.plot_graphs([one, graph({}, "abdc")]), "same vertices"),
        (lambda: gl.plot.plot_difference([one] * 3), "two graphs, not 3"),
        (lambda: gl.plot.plot_difference([one] * 2, level=5), "level must be at most 1"),
        (lambda: gl.plot.plot_changes([one] * 2), "Expected the Joint"),
        (lambda: gl.plot.write_html([one] * 2, tmp_path / "p.html", frequencies=1), "belong to one graph"),
    ):
        with pytest.raises(gl.InputError, match=words):
            call()
