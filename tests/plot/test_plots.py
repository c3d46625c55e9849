import subprocess
import sys
import warnings
from types import SimpleNamespace
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial.distance import pdist

import graphlap as gl

SEARCH = SimpleNamespace(
    alpha=0.1,
    alphas=np.array([1.0, 0.1, 0.0]),
    scores=np.array([5.0, 2.0, np.inf]),
    edge_counts=np.array([0, 4, 9]),
    criterion="ebic",
    penalty="mcp",
)

# Older releases of matplotlib call pyparsing by names that it has since deprecated.
pytestmark = pytest.mark.filterwarnings("error", "ignore:'.*deprecated(,| -) use:DeprecationWarning")


@pytest.fixture
def ax():
    """Axes that are drawn at the end of the test, which is when bad text would fail."""
    figure = Figure(figsize=(4, 3), dpi=40)
    yield figure.add_subplot()
    figure.draw_without_rendering()


def points(ax):
    return np.asarray(ax.collections[-1].get_offsets())


def test_edges_join_their_vertices_and_widen_with_weight(chain, ax):
    places = {"c": (5, 1), "elsewhere": (9, 9), "a": (0, 0), "b": (2, 3)}
    assert gl.io.plot_graph(chain("abc"), places, ax=ax) is ax
    lines = ax.collections[0]
    np.testing.assert_array_equal(lines.get_segments(), [[(0, 0), (2, 3)], [(2, 3), (5, 1)]])
    assert lines.get_linewidths()[0] < lines.get_linewidths()[1]


def test_names_are_drawn_as_they_are(chain, ax):
    gl.io.plot_graph(chain(), ax=ax)
    assert tuple(text.get_text() for text in ax.texts) == chain().labels


def test_longitude_and_latitude_make_a_map(chain, ax):
    places = pd.DataFrame({"lat": [55, 60, 65], "lon": [175, -178, -170]}, list("abc"))
    gl.io.plot_graph(chain("abc"), places, ax=ax)
    assert ax.get_aspect() == pytest.approx(2)
    np.testing.assert_array_equal(points(ax), [[175, 55], [182, 60], [190, 65]])
    assert ax.xaxis.get_major_formatter()(190, 0) == "170°W"


@pytest.mark.parametrize("n", [1, 2, 12, 310])
def test_the_layout_keeps_neighbours_close(n, chain, ax):
    found = points(gl.io.plot_graph(chain(range(n)), ax=ax))
    assert found.shape == (n, 2)
    if n > 2:
        assert np.linalg.norm(np.diff(found, axis=0), axis=1).max() < pdist(found).max() / 4


@pytest.mark.parametrize("weight", [0.0, 0.5])
def test_isolated_vertices_get_places_of_their_own(weight, ax):
    laplacian = np.eye(6)
    laplacian[0, 1] = laplacian[1, 0] = -weight
    solution = gl.Solution(gl.Problem(np.linalg.inv(laplacian)), laplacian, 0.0, np.inf, 1e-6, "bcd")
    distances = pdist(points(gl.io.plot_graph(solution, ax=ax)))
    assert distances.min() > distances.max() / 5
    assert "not certified" in ax.get_title("left")


@pytest.mark.parametrize(
    "sizes", [[4] * 12, [30, 9, 3, 2, 1, 1], [20] * 10, [350, *[40] * 9, *[1, 2, 3] * 30]]
)
def test_no_two_components_overlap(sizes, ax):
    component = np.random.default_rng(0).permutation(np.repeat(range(len(sizes)), sizes))
    members = [np.flatnonzero(component == k) for k in range(len(sizes))]
    weights = np.zeros((len(component),) * 2)
    for ring in members:
        weights[ring, np.roll(ring, 1)] = 1
    laplacian = csgraph.laplacian(weights + weights.T) + np.eye(len(component))
    solution = gl.Solution(gl.Problem(np.linalg.inv(laplacian)), laplacian, 0.0, 1e-9, 1e-6, "bcd")
    found = points(gl.plot.plot_graph(solution, names=False, ax=ax))
    low, high = (np.array([end(found[ring], axis=0) for ring in members]) for end in (np.min, np.max))
    boxes_meet = ((low[:, None] <= high) & (low <= high[:, None])).all(axis=2)
    np.testing.assert_array_equal(boxes_meet, np.eye(len(sizes)))
    width, height = np.ptp(found, axis=0)
    assert 1 / 2 < width / height < 2
    assert (high - low)[0].min() > (high - low)[0].max() / 2  # a ring is not squeezed into a line


@pytest.mark.parametrize(
    ("positions", "message"),
    [
        ({"a": (0, 0)}, "lacks 'b'"),
        (np.zeros((2, 3)), "must be 2 by 2"),
        ([[0, 0], [1, np.nan]], "position of 'b' is not finite"),
    ],
)
def test_bad_positions_are_refused(positions, message, chain):
    with pytest.raises(gl.InputError, match=message):
        gl.io.plot_graph(chain("ab"), positions)


@pytest.mark.parametrize(
    "form", [lambda s: s, lambda s: s.to_frame(), lambda s: sparse.csr_array(s.laplacian)]
)
def test_any_matrix_is_drawn_with_white_for_zero(form, chain, ax):
    assert gl.io.plot_matrix(form(chain()), ax=ax) is ax
    np.testing.assert_array_equal(ax.images[0].get_array(), chain().laplacian)
    np.testing.assert_allclose(ax.images[0].to_rgba(0.0), 1)


def test_convergence_shows_steps_and_bounds(chain, ax):
    history = (
        gl.Iteration(1, "bcd", 0.1, 0.5),
        gl.Iteration(2, "bcd", 0.2, 0.1, 0.3),
        gl.Iteration(3, "newton", 0.3, 0.0),
    )
    assert gl.io.plot_convergence(chain("ab", history), ax=ax) is ax
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}
    np.testing.assert_array_equal(lines["Step size, bcd"][:2], [[1, 0.5], [2, 0.1]])
    np.testing.assert_array_equal(lines["Error bound"], [[2, 0.3], [3, 1e-9]])


def test_convergence_without_a_history(chain, ax):
    np.testing.assert_array_equal(gl.io.plot_convergence(chain("ab"), ax=ax).lines[0].get_ydata(), [1e-9])


@pytest.mark.parametrize("selection", [SEARCH, SimpleNamespace(selection_=SEARCH)])
def test_the_selection_curve_marks_the_choice(selection, ax):
    assert gl.io.plot_selection(selection, ax=ax) is ax
    np.testing.assert_array_equal(ax.lines[0].get_xydata(), [[0, np.nan], [0.1, 2], [1, 5]])
    assert "alpha = 0.1, with 4 edges" in ax.get_title("left")


def test_an_estimator_that_is_not_fitted_is_refused():
    with pytest.raises(gl.InputError, match="fitted GraphLaplacianCV"):
        gl.io.plot_selection(object())


def test_without_axes_a_figure_is_made(chain):
    figure = gl.io.plot_graph(chain("ab")).figure
    assert plt.fignum_exists(figure.number)
    plt.close(figure)


def test_pictures_are_read_back(chain, tmp_path):
    for name in ("g.png", "g.jpg", "g.svg", "g.pdf"):
        gl.io.write_plot(lambda ax: gl.io.plot_graph(chain(), ax=ax), tmp_path / name)
    assert all(plt.imread(tmp_path / name).std() > 0 for name in ("g.png", "g.jpg"))
    assert ElementTree.parse(tmp_path / "g.svg").getroot().tag.endswith("svg")
    assert (tmp_path / "g.pdf").read_bytes().startswith(b"%PDF")


def test_missing_glyphs_draw_one_warning(chain, tmp_path):
    with pytest.warns(gl.DataWarning, match="font lacks") as caught:
        gl.io.write_plot(lambda ax: gl.io.plot_graph(chain(["東京", "大阪"]), ax=ax), tmp_path / "g.png")
    assert len(caught) == 1


def test_a_librarys_deprecation_is_no_warning_about_the_data(tmp_path):
    def draw(ax):
        ax.figure.canvas.mpl_connect("draw_event", lambda _: warnings.warn("old", DeprecationWarning, 1))

    with warnings.catch_warnings(record=True, action="always") as caught:
        gl.plot.write_plot(draw, tmp_path / "g.png")
    assert gl.DataWarning not in [warning.category for warning in caught]


def test_the_internal_modules_load_no_matplotlib():
    code = "import sys, graphlap.io.internal, graphlap.plot.internal; print('matplotlib' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
