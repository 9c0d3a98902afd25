"""OpenStreetMap's PBF, which osmium is handed in pieces."""

from contextlib import chdir

import osmium
import pytest

from planner.errors import PlannerError
from planner.files.opening import gather_shapes
from planner.files.readers.layers import osm
from planner.files.readers.layers.shapes import ShapeGatherer

NODES = 30_000  # osmium writes 8,000 to a block


def place(node):
    return [node / 1000, node / 2000]


@pytest.fixture(scope="module")
def extract(tmp_path_factory):
    """Return a file whose one road has a node in each of four blocks, which run backwards."""
    with chdir(folder := tmp_path_factory.mktemp("pbf")), osmium.SimpleWriter("a.pbf") as writer:
        for node in range(NODES, 0, -1):
            writer.add_node(osmium.osm.mutable.Node(id=node, location=place(node)))
        nodes = [1, 10_000, 20_000, NODES]
        writer.add_way(osmium.osm.mutable.Way(id=1, nodes=nodes, tags={"highway": "track"}))
    return (folder / "a.pbf").read_bytes()


def roads(path, content):
    path.write_bytes(content)
    return [line.tolist() for line in gather_shapes(path, ShapeGatherer(True))[0].lines]


@pytest.mark.parametrize("blocks_at_once", [0, 1, 32])
def test_a_road_finds_its_nodes_in_earlier_pieces(extract, tmp_path, monkeypatch, blocks_at_once):
    monkeypatch.setattr(osm, "_PBF_BLOCKS_AT_ONCE", blocks_at_once)
    (folder := tmp_path / "José Łoś 東京").mkdir()
    assert roads(folder / "Zürich.pbf", extract) == [[[0.001, 0.0005], [10, 5], [20, 10], [30, 15]]]


def test_a_file_that_is_cut_short_is_refused_wherever_it_ends(extract, tmp_path):
    last_block = extract.rindex(b"\n\x07OSMData") - 4
    for end in (30, len(extract) // 2, last_block + 4, last_block + 9, len(extract) - 1):
        with pytest.raises(PlannerError, match="damaged or cut short"):
            roads(tmp_path / "a.pbf", extract[:end])
