"""The functions, the command line and the estimators all follow one table."""

import inspect
import re
from operator import attrgetter
from typing import get_args, get_type_hints

import pytest

import hmap_plugins as hmap
from hmap_core.flow.network import FlowModel
from hmap_core.search import EFFORTS, SearchSettings
from hmap_formats._catalogue import NETWORKS
from hmap_formats._options import FileOptions
from hmap_plugins._cli.parser import given, parse_flags
from hmap_plugins._options.table import (
    COUPLING,
    FLOW,
    GENERATOR,
    GRAPH,
    GROUPS,
    INTER,
    LAYER_WEIGHTS,
    LAYERS,
    LINKS,
    MODEL,
    ORDER,
    PROGRESS,
    READING,
    SEARCH,
    SHARDS,
    STABILITY,
    TWO_MODE,
)

FOLLOWERS = {
    "partition": (*SEARCH, *GROUPS, SHARDS, *MODEL),
    "Hierarchy.regrouped": GROUPS,
    "evaluate": MODEL,
    "codelength": MODEL,
    "read": (*READING, *LAYERS, PROGRESS),
    "Network.from_layers": (INTER, LAYER_WEIGHTS, *COUPLING, *GRAPH, *LINKS),
    "Network.from_paths": (ORDER,),
    "generate": GENERATOR,
    "stability": STABILITY,
}
COMMANDS = {
    "run net.txt": (*READING, *LAYERS, *FLOW, *SEARCH, *GROUPS, SHARDS),
    "info net.txt": READING + LAYERS,
    "score net.txt map.tree": READING + LAYERS + FLOW + GROUPS,
    "generate -o net.txt": GENERATOR,
}


def declared(options):
    return {option.name: option.default for option in options}


def defaults(function):
    parameters = inspect.signature(function).parameters.values()
    return {it.name: it.default for it in parameters if it.default is not it.empty}


@pytest.mark.parametrize(("name", "options"), FOLLOWERS.items())
def test_a_signature_has_the_tables_options_and_its_docstring_their_help(name, options):
    function = attrgetter(name)(hmap)
    found = {key: it for key, it in defaults(function).items() if key != "weights"}
    assert repr(sorted(found.items())) == repr(sorted(declared(options).items()))
    about = " ".join(function.__doc__.split())
    for option in options:
        assert f"\n{option.name} : " in inspect.getdoc(function)
        assert option.help in about.replace("- ", "-")


@pytest.mark.parametrize("name", ["partition", "evaluate", "read", "Network.from_layers"])
def test_the_type_of_the_keywords_has_the_tables_options(name):
    (keywords,) = get_args(get_type_hints(attrgetter(name)(hmap))["options"])
    assert keywords.__annotations__.keys() == declared(FOLLOWERS[name]).keys()


@pytest.mark.parametrize("call", [hmap.partition, hmap.read, hmap.Network.from_layers])
def test_a_misspelt_keyword_is_refused_by_name(call):
    with pytest.raises(TypeError, match=f"{call.__name__}.* keyword argument 'wieght'"):
        call("a.csv", wieght="count")


def test_the_bounds_of_mu2_have_the_generators_defaults():
    assert defaults(hmap.mu2_bounds).items() < declared(GENERATOR).items()


def test_the_estimators_have_the_tables_options():
    pytest.importorskip("sknetwork")
    from hmap_sknetwork import HMap, HMapHierarchy

    expected = declared((*GRAPH, TWO_MODE, *SEARCH, *GROUPS, *FLOW, *LINKS))
    expected["random_state"] = expected.pop("seed")
    del expected["weight"]
    assert defaults(HMapHierarchy) == HMapHierarchy().get_params() == expected
    assert expected.items() < defaults(HMap).items()


def test_the_code_that_takes_options_leaves_none_out():
    assert {*FlowModel._fields, "metadata", "metadata_rate"} == set(declared(FLOW))
    # The host drops the self-loops, so a reader need not know of that option.
    assert {*FileOptions._fields, "self_loops"} - {"part_of", "inherited"} == {
        *declared(READING),
        "layer",
        "target_layer",
        "time",
        "window",
    }
    assert set(SearchSettings._fields) < set(declared(SEARCH))
    (effort,) = (option for option in SEARCH if option.name == "effort")
    assert effort.kind.flag["choices"] == tuple(EFFORTS)


@pytest.mark.parametrize(("line", "options"), COMMANDS.items())
def test_a_command_has_a_flag_for_each_option_and_sets_no_default(line, options, capsys):
    assert given(parse_flags(line.split()), options) == {}
    with pytest.raises(SystemExit):
        parse_flags([line.split()[0], "--help"])
    flags = set(re.findall(r"--[\w-]+", capsys.readouterr().out))
    assert {option.flag for option in options} - flags <= {"--executor"}


def test_the_help_for_format_names_every_format_that_is_read():
    (option,) = (option for option in READING if option.name == "format")
    assert set(NETWORKS) <= set(re.findall(r"\w+", option.help))
