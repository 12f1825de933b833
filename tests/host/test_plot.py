import itertools
import subprocess
import sys
import warnings
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import image, pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch, Rectangle

import hmap_plugins as hmap
from examples import figure_one_edges, random_network
from hmap_plugins.plugin import record_of

AWKWARD = ["$x^2$ and $\\oops{", "</script><b>&amp;", "Ωμέγα Москва", "東京", "tab\tnul\0"]


@pytest.fixture(scope="module")
def planted():
    return hmap.generate(4000, module_sizes=(400, 1200), seed=1)[1]


def new_axes(size=(9, 6), **options):
    return FigureCanvasAgg(Figure(size, **options)).figure.subplots()


def named(network, names):
    links = network.adjacency.tocoo()
    return hmap.Network.from_edges(
        links.row, links.col, links.data, directed=network.directed, nodes=names
    )


def awkward():
    """One module of awkward names, all of which its picture shows."""
    return hmap.partition(named(hmap.Network.from_edges(*np.triu_indices(5, 1)), AWKWARD), seed=1)


def patches(ax, kind):
    return [patch for patch in ax.patches if isinstance(patch, kind)]


def texts(ax):
    return [text.get_text() for text in ax.texts]


def children(h, path):
    return [module for module in h.modules() if module.path[:-1] == path]


def test_bars_are_as_wide_as_their_flow_and_lie_under_their_parents(planted):
    ax = planted.plot("bars", ax=new_axes())
    rows = [list(row) for _, row in itertools.groupby(patches(ax, Rectangle), Rectangle.get_y)]
    top, modules = rows[0], children(planted, ())
    widths = np.array([bar.get_width() for bar in top])
    assert widths / widths.sum() == pytest.approx([module.flow for module in modules])
    assert len(rows) == 2
    for parent, module in zip(top, modules, strict=True):
        below = [bar for bar in rows[1] if parent.get_bbox().containsx(bar.get_center()[0])]
        assert sum(bar.get_width() for bar in below) == pytest.approx(parent.get_width())
        assert below[0].get_width() / widths.sum() == pytest.approx(
            children(planted, module.path)[0].flow
        )
    assert any(f"{modules[0].submodules} submodules" in text for text in texts(ax))


@pytest.mark.parametrize("path", [(), (1,)])
def test_areas_follow_flow_and_the_smallest_are_gathered(planted, path):
    ax = planted.plot("map", path=path, ax=new_axes(), max_modules=3)
    flows = np.array([module.flow for module in children(planted, path)])
    areas = np.array([circle.radius**2 for circle in patches(ax, Circle)])
    assert areas / areas.sum() == pytest.approx(np.append(flows[:3], flows[3:].sum()) / flows.sum())
    assert texts(ax).count("other") == 1
    assert f"{len(flows) - 3} modules" in texts(ax)


def test_modules_are_named_after_their_nodes_with_the_most_flow(planted):
    shown = texts(planted.plot("map", ax=new_axes()))
    for members in planted.communities():
        most = planted.flow[list(members)].max()
        assert any(str(node) in shown for node in members if planted.flow[node] == most)


def test_line_widths_follow_the_flow_between_modules(planted):
    lines = patches(planted.plot("map", ax=new_axes(), max_links=100), FancyArrowPatch)
    flows = np.array([link.flow for link in planted.links() if link.source < link.target])
    widths = np.array(sorted((line.get_linewidth() for line in lines), reverse=True))
    assert widths / widths[0] == pytest.approx(flows / flows[0])


def test_an_arrow_points_along_its_flow():
    arcs = [0, 1, 2, 3, 4, 5, 2], [1, 2, 0, 4, 5, 3, 3], [9, 9, 9, 5, 5, 5, 1]
    h = hmap.partition(hmap.Network.from_edges(*arcs, directed=True), flow="weights", seed=1)
    ax = h.plot("map", ax=new_axes())
    (link,), (arrow,), circles = h.links(), patches(ax, FancyArrowPatch), patches(ax, Circle)
    source, target = circles[link.source], circles[link.target]
    outline = arrow.get_path().vertices[:-1]
    assert np.linalg.norm(outline - source.center, axis=1).min() < source.radius / 2
    tip = np.linalg.norm(outline - target.center, axis=1).min()
    assert tip == pytest.approx(target.radius, abs=3)


@pytest.mark.parametrize(
    ("seed", "size", "layout", "style"),
    [
        (1, (9, 7), None, {}),
        (2, (3.4, 3), "constrained", {}),
        (3, (4, 9), "tight", {"font_size": 12}),
        (4, (9, 7), None, {"max_modules": 40}),
    ],
)
@pytest.mark.slow
def test_labels_overlap_nothing_and_stay_in_the_frame(seed, size, layout, style):
    names = [f"Wm {node} {'long ' * (node % 9)}" for node in range(500)]
    network = named(random_network(seed, 500, 1400, directed=seed % 2 == 0), names)
    ax = new_axes(size, layout=layout)
    bars, chart = hmap.partition(network, seed=1).plot(ax=ax, **style)
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in (*bars.texts, *chart.texts)]
    assert len(boxes) > 8
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(ax.bbox.padded(1).contains(*corner) for box in boxes for corner in box.corners())
    for a, b in itertools.combinations(patches(chart, Circle), 2):
        assert np.linalg.norm(np.subtract(a.center, b.center)) > a.radius + b.radius


def test_by_default_both_pictures_go_in_a_new_pyplot_figure(planted):
    pyplot.switch_backend("agg")
    bars, chart = planted.plot()
    assert pyplot.gcf().axes == [bars, chart]
    assert patches(bars, Rectangle)
    assert patches(chart, Circle)
    pyplot.close(bars.figure)


@pytest.mark.parametrize(
    ("graph", "circles"),
    [
        (np.zeros((0, 0)), 0),
        (np.zeros((1, 1)), 1),
        (np.zeros((4, 4)), 4),
        (np.pad(np.ones((5, 5)), (0, 2)), 5),
        (np.kron(np.eye(300), [[0, 1], [1, 0]]), 13),
    ],
    ids=["no nodes", "one node", "no links", "one module shows its nodes", "many components"],
)
def test_degenerate_results_are_drawn(graph, circles):
    _, chart = hmap.partition(graph, seed=1).plot(ax=new_axes())
    chart.figure.canvas.draw()
    assert len(patches(chart, Circle)) == circles


def test_a_file_without_links_is_drawn_without_arrows(planted, tmp_path):
    planted.write(tmp_path / "saved.tree")
    ax = hmap.load(tmp_path / "saved.tree").plot("map", ax=new_axes())
    assert len(patches(ax, Circle)) == len(planted.communities())
    assert not patches(ax, FancyArrowPatch)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kind": "pie"}, "kind must be"),
        ({"path": (99,)}, r"no module at path \(99,\)"),
        ({"ax": "left"}, "ax must be"),
        ({"colour": "red"}, "no option 'colour'"),
        ({"max_modules": 0}, "max_modules must be at least 1"),
        ({"font_size": "large"}, "font_size must be"),
        ({"colors": ["red", "reed"]}, "'reed', which is not"),
    ],
)
def test_bad_arguments_are_named(planted, arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        planted.plot(**arguments)


def test_names_stay_text_in_svg(tmp_path):
    awkward().write(tmp_path / "map.svg")
    found = {text.text for text in ElementTree.parse(tmp_path / "map.svg").iterfind(".//{*}text")}
    assert {*AWKWARD[:-1], "tab nul "} <= found


def test_png_and_pdf_are_written_with_at_most_one_warning_about_fonts(tmp_path):
    for name in ("map.png", "map.PDF"):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            awkward().write(tmp_path / name)
        assert ["東京" in str(warning.message) for warning in caught] in ([], [True])
    assert image.imread(tmp_path / "map.png").std() > 0.05
    assert (tmp_path / "map.PDF").read_bytes().startswith(b"%PDF")


@pytest.mark.subprocess
def test_without_matplotlib_images_give_the_pip_command_but_the_page_is_written(tmp_path):
    (tmp_path / "net.txt").write_text("".join(f"{a} {b}\n" for a, b in figure_one_edges()))
    script = (
        "import sys; sys.modules['matplotlib'] = None; import hmap_plugins as hmap\n"
        "h = hmap.partition('net.txt'); h.write('map.html'); h._repr_html_(); h.write('map.png')"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert b'pip install "hmap-plugins[plot]"' in done.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["map.html", "net.txt"]


@pytest.mark.subprocess
def test_the_plugin_loads_nothing_heavy():
    script = "import sys, hmap_pictures._plugin; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"matplotlib", "numba", "numpy", "scipy"} & set(loaded)


def test_the_notebook_table_is_compact_and_adds_up():
    h = hmap.partition(random_network(1, 900, 900), seed=1)
    rows = ElementTree.fromstring(h._repr_html_()).findall(".//tbody/tr")
    assert [row[0].text for row in rows] == [*map(str, range(10)), "other"]
    assert sum(int(row[2].text) for row in rows) == 900
    assert float(rows[0][5].text[:-1]) == pytest.approx(100 * h.modules()[0].exit_flow, rel=0.05)


def test_names_stay_text_in_the_notebook_table():
    table = ElementTree.fromstring(awkward()._repr_html_())
    assert table.find(".//tbody/tr")[1].text == " · ".join(AWKWARD[:3])
    assert "markov_time" in "".join(table.itertext())


def test_a_flat_result_is_drawn_as_a_cut_unless_that_is_declined(planted):
    flat = hmap.evaluate(record_of(planted).network, planted.labels(-1))
    for style, circles, has_other in (
        ({}, 12, False),
        ({"n_clusters": 5}, 5, False),
        ({"n_clusters": "auto"}, flat.scales()[0].k, False),
        ({"n_clusters": None}, 13, True),
    ):
        ax = flat.plot("map", ax=new_axes(), **style)
        assert (len(patches(ax, Circle)), "other" in texts(ax)) == (circles, has_other)
        assert (f"cut into {circles} groups" in texts(ax)[0]) != has_other
    with pytest.raises(ValueError, match="n_clusters cuts the whole"):
        flat.plot(path=(0,), n_clusters=2)


def test_modules_with_little_support_are_hatched():
    network = random_network(1, 120, 400)
    labels = np.append(hmap.partition(network, seed=1).labels()[:80], np.arange(40) % 2 - 2)
    h = hmap.stability(network, hmap.evaluate(network, labels), samples=5, seed=1)
    weak = np.count_nonzero(h.support() < 0.5)
    assert 0 < weak < len(h.support())
    for kind, shape in ("bars", Rectangle), ("map", Circle):
        ax = h.plot(kind, ax=new_axes())
        assert sum(bool(patch.get_hatch()) for patch in patches(ax, shape)) == weak
        assert any(f"support {h.support()[0]:.2f}" in text for text in texts(ax))
