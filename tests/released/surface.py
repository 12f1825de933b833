"""What a program can rely on, as lines of `owner: fact; fact; ...`. Run this to print them all."""

import argparse
import importlib
import inspect
import pkgutil
from pathlib import Path

import hmap_plugins as hmap
from hmap_plugins._cli.parser import build_parser
from hmap_plugins._plugins.manager import described, manager

ROOT = Path(__file__).parents[2]
PACKAGES = ["hmap_plugins", *sorted(path.name for path in (ROOT / "adapters").glob("hmap_*"))]
# Callers get objects of these classes and do not make them, so the classes may gain fields.
ONLY_GIVEN = {
    f"hmap_plugins.{name}"
    for name in ("Comparison", "HmapWarning", "Interrupted", "Link", "Module", "Summary")
} | {"hmap_plugins.plugin.SearchOptions"}


def surface():
    """The facts about each public name, hook, command and kind of file."""
    facts = {}
    for module in public_modules():
        facts[module.__name__] = list(getattr(module, "__all__", ()))
        for name in facts[module.__name__]:
            facts |= about(f"{module.__name__}.{name}", getattr(module, name))
    for name, result in results().items():
        facts |= members(name, result)
    facts["hooks"] = sorted(vars(manager().hook))
    facts |= {name: list(hook.spec.argnames) for name, hook in vars(manager().hook).items()}
    facts["plugins"] = [name for name, _ in manager().list_name_plugin()]
    facts |= {kind: described(kind) for kind in ("reads", "loads", "writes")}
    facts |= commands("hmap", build_parser())
    return {owner: found for owner, found in facts.items() if found}


def public_modules():
    for package in map(importlib.import_module, PACKAGES):
        yield package
        for module in pkgutil.iter_modules(package.__path__):
            if not module.name.startswith("_"):
                yield importlib.import_module(f"{package.__name__}.{module.name}")


def about(name, value):
    facts = {f"{name}()": arguments(value)} if is_ours(value) and name not in ONLY_GIVEN else {}
    return facts | members(name, value) if inspect.isclass(value) else facts


def is_ours(value):
    return callable(value) and getattr(value, "__module__", "").startswith("hmap_")


def arguments(function):
    """Each argument with its default, and with its position if a caller can rely on that."""
    given = [it for it in inspect.signature(function).parameters.values() if it.name != "self"]
    if any(it.name.startswith("_") for it in given):  # A constructor that is not for callers.
        return []
    return [
        ("" if it.kind in (it.KEYWORD_ONLY, it.VAR_KEYWORD) else f"{at}:")
        + str(it.replace(annotation=it.empty))
        for at, it in enumerate(given)
    ]


def members(name, value):
    """What our own classes give an object or a class. A tuple's fields have their positions."""
    kind = value if inspect.isclass(value) else type(value)
    names = {*getattr(kind, "__dataclass_fields__", ()), *getattr(value, "__dict__", ())}
    names.update(*(vars(base) for base in kind.__mro__ if is_ours(base)))
    names = sorted(it for it in names if not it.startswith("_") or it == "_repr_html_")
    fields = list(getattr(kind, "_fields", ()))
    facts = {name: [f"{fields.index(it)}:{it}" if it in fields else it for it in names]}
    for member in names:
        if is_ours(method := getattr(kind, member, None)):
            facts[f"{name}.{member}()"] = arguments(method)
    return facts


def results():
    """Objects that callers get, whether or not their classes are exported."""
    import igraph

    import hmap_igraph
    import hmap_sknetwork
    from hmap_pictures._scene import Style

    graph = igraph.Graph([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3)])
    h, club = hmap.partition(graph, seed=1), igraph.Graph.Famous("Zachary")
    return {
        "a module": h.modules()[0],
        "a link": h.links()[0],
        "a comparison": hmap.compare(h, h),
        "a match": hmap.compare(h, h).matches[0],
        "a scale": h.scales()[0],
        "a significance": hmap.significance(club, hmap.partition(club, seed=1), seed=1),
        "a summary": h.summary(),
        "a clustering": hmap_igraph.community_detection(graph, seed=1),
        "an estimator": hmap_sknetwork.HMap().fit(graph.get_adjacency_sparse()),
        "a plot's style": argparse.Namespace(
            **{f"{name}={value!r}": 0 for name, value in Style()._asdict().items()}
        ),
        "a run's options": argparse.Namespace(**h.options),
    }


def commands(name, parser):
    facts = {name: []}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command, below in action.choices.items():
                facts |= commands(f"{name} {command}", below)
        else:
            facts[name] += flags(action, sum(it[0].isdigit() for it in facts[name]))
    return facts


def flags(action, position):
    """Each spelling, with the values that it takes or the setting that it stands for."""
    if not action.option_strings:
        return [f"{position}:{action.metavar}"]
    if action.nargs == 0:
        values = ["" if action.const is None else f"({action.dest}={action.const})"]
    else:
        kind = action.type.__name__ if action.type in (int, float) else "text"
        values = action.choices or [" ".join([f"<{kind}>"] * (action.nargs or 1))]
    return [f"{flag} {value}".strip() for flag in action.option_strings for value in values]


if __name__ == "__main__":
    for owner, found in surface().items():
        print(f"{owner}: {'; '.join(found)}")
