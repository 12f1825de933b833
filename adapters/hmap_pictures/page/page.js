// The address says what is shown: #m, or #m/v to mark node v. So the browser's Back works too.

const ROWS = 20;

function row(...cells) {
  return element("tr", {}, ...cells.map((cell) => element("td", {}, ...[cell].flat())));
}

function showFigures(module) {
  const figures = {
    Flow: percent(modules.flow[module]),
    "Exit flow": percent(modules.exit?.[module]),
    "Enter flow": percent(modules.enter?.[module]),
    Nodes: count(sizeOf(module)),
    Submodules: count(children[module].length),
    ...(stability && module ? { Support: hundredths(stability.support[module]) } : {}),
  };
  byId("figures").replaceChildren(
    ...Object.entries(figures).map(([name, value]) =>
      element("div", {}, element("dt", {}, name), element("dd", {}, value))),
  );
}

// Rows are made a few at a time, so that a module of any size opens at once.
function showTable(id, items, rowOf) {
  const section = byId(id);
  const body = section.querySelector("tbody");
  const more = section.querySelector("button");
  more.onclick = () => {
    const shown = body.rows.length;
    const next = items.slice(shown, 2 * shown || ROWS);
    next.forEach((item, at) => body.append(rowOf(item, shown + at)));
    more.hidden = body.rows.length === items.length;
  };
  section.hidden = items.length === 0;
  body.replaceChildren();
  more.onclick();
}

function moduleRow(module, rank) {
  const swatch = element("span", { className: "swatch" });
  swatch.style.background = colour(rank);
  return row(
    [swatch, moduleLink(module)],
    count(sizeOf(module)),
    count(children[module].length),
    percent(modules.flow[module]),
    percent(modules.exit?.[module]),
    ...(stability ? [hundredths(stability.support[module])] : []),
  );
}

function showNodes(module, found) {
  const rows = ranked(module);
  const at = rows.findIndex(([node]) => node === found);
  if (at >= ROWS) rows.unshift(...rows.splice(at, 1));
  showTable("nodes", rows, ([node, flow]) => {
    const confidence = stability ? [hundredths(stability.confidence[node])] : [];
    const made = row(nodeLink(node), percent(flow), ...confidence);
    made.classList.toggle("found", node === found);
    return made;
  });
}

function addressed() {
  const [asked, found] = location.hash.slice(1).split("/").map(Number);
  return [asked in children ? asked : 0, found];
}

function show() {
  const [module, found] = addressed();
  byId("breadcrumb").replaceChildren(...lineage(module).map((above) => moduleLink(above, 2)));
  byId("matches").replaceChildren();
  showFigures(module);
  showBars(module);
  showMap(module, found);
  showTable("submodules", children[module], moduleRow);
  showNodes(module, found);
}

let lowerNames;
function search() {
  const query = byId("search").value.trim().toLowerCase();
  if (!query) return byId("matches").replaceChildren();
  lowerNames ??= nodes.name.map((name) => name.toLowerCase());
  const found = [];
  lowerNames.forEach((name, node) => name.includes(query) && found.push(node));
  const exact = (node) => lowerNames[node] === query;
  found.sort((a, b) => exact(b) - exact(a) || byFlow(a, b));
  const links = found.slice(0, ROWS).map((node) => {
    const link = nodeLink(node);
    link.append(element("small", {}, `in ${nameOf(homeOf(node))}`));
    return link;
  });
  const rest = found.length ? `and ${count(found.length - ROWS)} more` : "No node has that name";
  const complete = found.length > 0 && found.length <= ROWS;
  byId("matches").replaceChildren(...links, ...(complete ? [] : [element("p", {}, rest)]));
}

byId("search").oninput = search;
byId("search").onkeydown = ({ key }) => {
  if (key !== "Enter") return;
  search();
  byId("matches").querySelector("a")?.click();
};
// Going to the node that is already shown changes no address, but must close the list too.
byId("matches").onclick = () => setTimeout(() => byId("matches").replaceChildren());
byId("map").onkeydown = ({ key }) => {
  const [module] = addressed();
  if (key === "Escape" && module) location.hash = modules.parent[module];
};
if (suggested) {
  const groups = count(suggested.modules.parent.filter((parent) => parent === 0).length);
  const [text, href] = showsSuggested
    ? [`These are the ${groups} suggested groups. `, "?"]
    : ["", "?suggested"];
  const label = showsSuggested ? "Show the modules as found" : `Show the ${groups} suggested groups`;
  byId("views").append(text, element("a", { href }, label));
}
for (const heading of document.querySelectorAll("th.stability")) heading.hidden = !stability;
addEventListener("resize", () => mapIsTooWideOrNarrow() && showMap(...addressed()));
addEventListener("hashchange", show);
show();
