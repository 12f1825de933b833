"""A damaged file gives a sound network or a ValueError that names it, and nothing else."""

import io
import os
import random
import re

import numpy as np
import pytest
import scipy.sparse

import hmap_plugins as hmap
from hmap_formats._documents import graphml_writer
from hmap_formats._documents import gt as gt_writer
from hmap_formats._documents.graphml_reader import parse_graphml

ROUNDS = int(os.environ.get("HMAP_FUZZ_ROUNDS", 150))
GRAPHML = b"""<?xml version="1.0" encoding="UTF-8"?><graphml>
<key id="w" for="edge" attr.name="weight" attr.type="double"><default>2</default></key>
<key id="l" for="node" attr.name="label" attr.type="string"/>
<key id="v" for="node" attr.name="v" attr.type="vector_short"/>
<key id="s" for="graph" attr.name="s" attr.type="vector_string"/>
<key id="f" for="all" attr.name="_Graph__save__vfilter" attr.type="boolean"/>
<graph edgedefault="directed"><data key="s">a, b</data><data key="f">1</data>
<node id="a"><data key="l">A</data><data key="v">1, 2</data></node><node id="b"/>
<edge id="e" source="a" target="b"><data key="w">0x1p3</data></edge>
<edge source="b" target="a" directed="false"/></graph></graphml>"""


def saved(save):
    save(stream := io.BytesIO())
    return stream.getvalue()


SEEDS = {
    "a.csv": b'Title\nSource;Target;Type;Weight\n"a;""";b;Directed;1,5\n# c\nb;c;Undirected;2\n',
    "a.txt": b"# n=4 directed=1\n0 1 2.5\n1 2\n2 3 1e3 # c\n",
    "a.edges": b'# from to\na "b c"\nb a\nc a\n',
    "a.edgelist": b"0 1 {'weight': 2, 'a': 'b'}\n1 2 {}\n",
    "a.net": b'*Network n\n*Vertices 3 1\n1 "a" 0.1\n2 b\n*Arcs 1\n1 2 3 c Red\n*Edgeslist\n1 2 3\n'
    b"*Matrix\n1 0\n",
    "a.mtx": b"%%MatrixMarket matrix coordinate real symmetric\n% c\n3 3 2\n2 1 0.5\n3 3 1\n",
    "b.mtx": b"%%MatrixMarket matrix array integer general\n2 2\n0\n1\n2\n0\n",
    "a.gml": b'graph [ directed 1 node [ id 1 label "a" g [ x 1.0 ] ] node [ id 2 name 5 ]\n'
    b"edge [ source 1 target 2 value 3 ] ]",
    "a.gexf": b'<gexf><graph defaultedgetype="directed"><attributes class="edge"><attribute id="0" '
    b'title="value" type="float"><default>1</default></attribute></attributes><nodes><node id="a" '
    b'label="A"/></nodes><edges><edge source="a" target="a" type="mutual"><attvalues>'
    b'<attvalue for="0" value="2"/></attvalues></edge></edges></graph></gexf>',
    "a.dl": b"dl n=3 format=edgelist1\nlabels:\na,b,c\ndata:\n1 2 3\n2 3\n",
    "b.dl": b"dl n=2 nm=1\nlabels embedded\ndata:\na b\na 0 1\nb 2 0\n",
    "a.lgl": b"# a\nb 2\nc\n# b\nc 1\n",
    "a.mpx": b"#TYPE multilayer\n#LAYERS\nx,y,DIRECTED\n#EDGE ATTRIBUTES\nweight,NUMERIC\n#EDGES\n"
    b"a,x,b,x,2\na,x,a,y,1\n",
    "a.json": b'{"format": "infomap-network", "version": "1.0", "type": "multilayer", '
    b'"multilayer": "intra", "nodes": [{"id": 1}], '
    b'"edges": [{"layers": [1], "source": 1, "target": 2}]}',
    "b.json": b'{"elements": {"nodes": [{"data": {"id": "1", "value": 1}}, '
    b'{"id": "2", "value": 2}], "edges": [{"data": {"source": 1, "target": 2}}]}}',
    "a.graphml": GRAPHML,
    "a.gt": saved(
        lambda stream: gt_writer.write_gt(parse_graphml(GRAPHML).of_one_direction(), stream)
    ),
    "a.npz": saved(lambda stream: scipy.sparse.save_npz(stream, scipy.sparse.eye(3).tocsr())),
}
PIECES = [b"", b"\n", b'"', b",", b" ", b"-1", b"0", b"9" * 25, b"1e999", b"*", b"[", b"]", b"\xff"]


def damaged(data, rng):
    """Swap, drop or repeat a few words or bytes."""
    parts = re.findall(rb"(?s)<[^<>]*>|." if rng.random() < 0.2 else rb"(?s)\w+|.", data)
    for _ in range(rng.randint(1, 3)):
        parts[rng.randrange(len(parts))] = rng.choice(
            [*PIECES, rng.randbytes(1), *rng.sample(parts, 9)]
        )
    return b"".join(parts if rng.random() < 0.9 else parts[: rng.randrange(len(parts))])


def assert_sound(network):
    assert len(set(network.nodes)) == len(network.nodes)
    assert np.append(network._source, network._target).max(initial=0) < max(len(network.nodes), 1)
    if network._weight is not None:
        assert network._weight.shape == network._source.shape
        assert (np.isfinite(network._weight) & (network._weight >= 0)).all()
    if (document := network._origin.document) is not None:
        gt_writer.write_gt(document.of_one_direction(), io.BytesIO())
        graphml_writer.write_graphml(document.of_one_direction(), io.BytesIO())


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", SEEDS)
def test_damaged_files(tmp_path, name):
    rng, path, messages = random.Random(name), tmp_path / name, []
    path.write_bytes(SEEDS[name])
    assert_sound(hmap.read(path))
    for _ in range(ROUNDS):
        path.write_bytes(damaged(SEEDS[name], rng))
        try:
            assert_sound(hmap.read(path))
        except ValueError as error:
            messages.append(str(error))
    assert ROUNDS / 10 < len(messages) < ROUNDS
    assert [m for m in messages if not m.startswith((f"{path}: ", "GraphML cannot hold"))] == []
