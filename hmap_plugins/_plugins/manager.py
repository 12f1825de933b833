"""Finding plugins and asking them, so that a broken one stops nothing else."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

import pluggy

from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.networks.network import Network
from hmap_plugins._options.messages import warn
from hmap_plugins._plugins import specs

_FILE_KINDS = {
    "hmap_read_network": "reads",
    "hmap_read_hierarchy": "loads",
    "hmap_writer": "writes",
}
_NOBODYS_INPUT = {"graph": object(), "table": object(), "path": Path(os.devnull), "kind": ""}
# Whether a hook's answer has the type that its specification names.
_ANSWERS: dict[str, Callable[[Any], bool]] = {
    "hmap_attach": lambda answer: answer is True,
    "hmap_node_values": lambda answer: isinstance(answer, Iterable),
    "hmap_plotter": callable,
    "hmap_read_hierarchy": lambda answer: isinstance(answer, Hierarchy),
    "hmap_read_network": lambda answer: isinstance(answer, Network),
    "hmap_repr_html": lambda answer: isinstance(answer, str),
    "hmap_table_parts": lambda answer: isinstance(answer, list),
    "hmap_table_rows": lambda answer: isinstance(answer, list),
    "hmap_to_network": lambda answer: isinstance(answer, Network),
    "hmap_writer": callable,
}


class _Manager(pluggy.PluginManager):
    """Asks plugins one at a time, to tell an error in the input from an error in a plugin."""

    def __init__(self) -> None:
        super().__init__("hmap_plugins")
        self.add_hookspecs(specs)
        self._bundled: set[str] = set()

    def load(self, entry: EntryPoint, bundled: bool) -> None:
        """Register a plugin whole, or warn and leave it out."""
        name_was_free = not self.has_plugin(entry.name)
        try:
            self.register(entry.load(), entry.name)
            self.check_pending()
            self.description(entry.name)
            self._refuse_wrappers()
        except (Exception, SystemExit) as error:
            if name_was_free and self.has_plugin(entry.name):
                self.unregister(name=entry.name)
            _warn(entry.name, "did not load", error)
        else:
            if bundled:
                self._bundled.add(entry.name)

    def description(self, name: str) -> Mapping[str, Sequence[str]]:
        """One plugin's answer to `hmap_describe`."""
        own = [impl for impl in self.hook.hmap_describe.get_hookimpls() if impl.plugin_name == name]
        about = (own[0].function() if own else None) or {}
        if not isinstance(about, Mapping) or not all(map(_is_texts, about.values())):
            raise TypeError(f"hmap_describe must return a dict of lists of strings, got {about!r}")
        return about

    def _refuse_wrappers(self) -> None:
        for name, hook in vars(self.hook).items():
            if any(impl.wrapper or impl.hookwrapper for impl in hook.get_hookimpls()):
                raise TypeError(f"{name} cannot be a hook wrapper")

    def _hookexec(
        self,
        hook_name: str,
        methods: Sequence[pluggy.HookImpl],
        kwargs: Mapping[str, object],
        firstresult: bool,
    ) -> Any:
        """Every hook call comes through here; pluggy alone would stop at the first exception."""
        if not firstresult:
            return super()._hookexec(hook_name, methods, kwargs, firstresult)
        failures: list[tuple[pluggy.HookImpl, Exception]] = []
        try:
            for impl in reversed(methods):
                try:
                    if (answer := self._ask(hook_name, impl, kwargs)) is not None:
                        return answer
                except Exception as error:
                    if self._vouches(hook_name, impl.plugin_name, kwargs.get("path")):
                        raise
                    failures.append((impl, error))
            # No other plugin wants the input. So the error counts as one in the input if this
            # plugin can tell its own input from others.
            for at, (impl, _) in enumerate(failures):
                if self._declines_strangers(hook_name, impl, kwargs):
                    raise failures.pop(at)[1]
            return None
        finally:
            for impl, failure in failures:
                _warn(impl.plugin_name, f"failed in {hook_name} and was skipped", failure)

    def _ask(self, hook: str, impl: pluggy.HookImpl, arguments: Mapping[str, object]) -> Any:
        answer = super()._hookexec(hook, [impl], arguments, True)
        if answer is not None and not _ANSWERS[hook](answer):
            raise TypeError(f"{hook} of plugin {impl.plugin_name!r} returned {answer!r}")
        return answer

    def _vouches(self, hook: str, plugin: str, path: object) -> bool:
        """Whether an error is certainly about the input.

        No other plugin may then try that input, as it might misread it.
        """
        if plugin in self._bundled:
            return True
        if not isinstance(path, Path):
            return False
        listed = " ".join(self.description(plugin).get(_FILE_KINDS[hook], ())).lower()
        return any(suffix.lower() in re.findall(r"\.\w+", listed) for suffix in path.suffixes)

    def _declines_strangers(
        self, hook: str, impl: pluggy.HookImpl, arguments: Mapping[str, object]
    ) -> bool:
        try:
            return self._ask(hook, impl, {**arguments, **_NOBODYS_INPUT}) is None
        except Exception:
            return False


@cache
def manager() -> _Manager:
    """All installed plugins, loaded on first use. Those of other packages are asked first."""
    plugins = _Manager()
    entries = entry_points(group="hmap_plugins")
    names = {dist: dist.name for dist in {entry.dist for entry in entries} if dist}
    bundled = [entry for entry in entries if entry.dist and names[entry.dist] == "hmap-plugins"]
    for entry in bundled:
        plugins.load(entry, bundled=True)
    for entry in entries:
        if entry not in bundled:
            plugins.load(entry, bundled=False)
    return plugins


def described(kind: str) -> list[str]:
    """What the plugins together list under one key of `hmap_describe`."""
    return [item for about in manager().hook.hmap_describe()[::-1] for item in about.get(kind, ())]


def unknown_extension(path: Path, verb: str) -> ValueError:
    """The error for a file that no plugin "loads" or "writes"."""
    known = " ".join(described(verb))
    return ValueError(f"{path}: not an extension that hmap {verb}; use one of {known}")


def _is_texts(items: Any) -> bool:
    return isinstance(items, list | tuple) and all(isinstance(item, str) for item in items)


def _warn(plugin: str, what: str, error: BaseException) -> None:
    warn(f"hmap plugin {plugin!r} {what}: {type(error).__name__}: {error}", RuntimeWarning)
