"use strict";
// Module m holds the size[m] nodes from start[m] on. Module 0 is the whole network.
// Names reach the page only as text nodes and attribute values, never as markup.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { circles, palette, suggested } = data;

// An address that ends in ?suggested shows the suggested groups above the modules.
const showsSuggested = Boolean(suggested) && location.search === "?suggested";
const { modules, links, stability } = showsSuggested ? suggested : data;
const moved = (values) => suggested.nodes.at.map((at) => values[at]);
const nodes = showsSuggested
  ? { name: moved(data.nodes.name), flow: moved(data.nodes.flow), ...suggested.nodes }
  : data.nodes;

const children = modules.parent.map(() => []);
modules.parent.forEach((parent, module) => children[parent]?.push(module));

const count = new Intl.NumberFormat("en-US").format;
const shares = new Intl.NumberFormat("en-US", { style: "percent", maximumSignificantDigits: 3 });
const percent = (share) => (share === undefined ? "–" : shares.format(share));
const byFlow = (a, b) => nodes.flow[b] - nodes.flow[a];
const colour = (rank) => palette[rank % palette.length];
const GREY = "#d9d9d9";

const hundredths = (value) => (value / 100).toFixed(2);
const isWeak = (module) => Boolean(stability) && stability.support[module] < stability.weak;
const supportOf = (module) =>
  stability ? `, support ${hundredths(stability.support[module])}` : "";

function element(tag, properties, ...content) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...content);
  return made;
}

function members(module) {
  return Array.from({ length: modules.size[module] }, (_, at) => modules.start[module] + at);
}

// A module's nodes by falling flow, as [node, flow]. Where there are states, a physical node may be
// listed in several finest modules. It then counts once, with all its flow, where it has most.
function ranked(module) {
  const rows = members(module).sort(byFlow).map((node) => [node, nodes.flow[node]]);
  if (!nodes.physical) return rows;
  const merged = new Map();
  for (const [node, flow] of rows) {
    const row = merged.get(nodes.physical[node]);
    if (row) row[1] += flow;
    else merged.set(nodes.physical[node], [node, flow]);
  }
  return [...merged.values()].sort((a, b) => b[1] - a[1]);
}

const sizeOf = (module) => (nodes.physical ? ranked(module).length : modules.size[module]);

const leaderCache = [];
function leaders(module) {
  return (leaderCache[module] ??= (
    children[module].length && !nodes.physical
      ? children[module].flatMap(leaders).sort(byFlow)
      : ranked(module).map(([node]) => node)
  ).slice(0, 3));
}

function nameOf(module, most = 3) {
  if (module === 0) return "Network";
  const parts = modules.name[module] ?? leaders(module).map((node) => nodes.name[node]);
  return parts.slice(0, most).join(" · ");
}

function homeOf(node) {
  let module = 0;
  while (children[module].length) {
    module = children[module].findLast((child) => modules.start[child] <= node);
  }
  return module;
}

function lineage(module) {
  return module < 0 ? [] : [...lineage(modules.parent[module]), module];
}

function moduleLink(module, most) {
  return element("a", { href: `#${module}`, title: nameOf(module) }, nameOf(module, most));
}

function nodeLink(node) {
  const name = nodes.name[node];
  return element("a", { href: `#${homeOf(node)}/${node}`, title: name }, name);
}
