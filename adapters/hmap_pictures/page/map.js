// The paper's Figure 3: a circle for each child of a module, and the flow between them.

const LINK_BYTES = 4;
const WIDEST_LINK = 11;
// The best first. Arrows keep to their right, clear of the arrow back.
const ARROW_BENDS = [0.13, 0.2, 0.07, 0.3, 0.4, -0.25, -0.4];
const LINE_BENDS = [0.05, -0.05, 0.13, -0.13, 0.25, -0.25, 0.4, -0.4];
const linkBytes = links && atob(links.rows);
const firstLink = [0];
links?.count.forEach((own, module) => firstLink.push(firstLink[module] + own));

function drawn(tag, attributes, ...content) {
  const made = document.createElementNS(byId("map").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...content);
  return made;
}

function moduleCircle(module) {
  const about = `${count(sizeOf(module))} nodes${supportOf(module)}`;
  const [name, label] = [nameOf(module), nameOf(module, 1)];
  return { name, label, about, href: `#${module}`, weak: isWeak(module) };
}

function nodeCircle(node, module) {
  const about = stability ? `confidence ${hundredths(stability.confidence[node])}` : "a node";
  const name = nodes.name[node];
  return { name, label: name, about, href: `#${module}/${node}`, node };
}

// The largest submodules or else nodes, and one circle for the rest.
function circlesIn(module) {
  const ofModules = children[module].length > 0;
  const all = ofModules ? children[module] : members(module);
  const flowOf = (child) => (ofModules ? modules : nodes).flow[child];
  const weightOf = modules.flow[module] > 0 ? flowOf : (it) => (ofModules ? modules.size[it] : 1);
  const shown = all.length === circles + 1 ? all : all.slice(0, circles);
  const items = shown.map((child, rank) => ({
    ...(ofModules ? moduleCircle(child) : nodeCircle(child, module)),
    flow: flowOf(child), weight: weightOf(child), fill: colour(rank), rank,
  }));
  const rest = all.slice(shown.length);
  if (!rest.length) return items;
  const [flow, weight] = [flowOf, weightOf].map((of) => rest.reduce((sum, it) => sum + of(it), 0));
  const about = `${count(rest.length)} smaller ${ofModules ? "modules" : "nodes"}`;
  const other = { name: "other", label: "other", gathered: true, fill: GREY, rank: circles };
  return [...items, { ...other, about, flow, weight }];
}

function linksIn(module, items) {
  return Array.from({ length: links?.count[module] ?? 0 }, (_, at) => {
    const byte = (offset) => linkBytes.charCodeAt((firstLink[module] + at) * LINK_BYTES + offset);
    const flow = links.unit * 2 ** (-(byte(2) + 256 * byte(3)) / links.steps);
    const [source, target] = [items[byte(0)], items[byte(1)]];
    // "Other" is linked to everything, which says little.
    return { source, target, flow, faint: source.gathered || target.gathered };
  }).sort((a, b) => a.flow - b.flow);
}

// While the pointer or the keyboard is on a shape, the caption names it and its links light up.
function named(shape, name, lit, caption) {
  const mark = (on) => () => {
    for (const tie of lit) tie.shape.classList.toggle("lit", on);
    byId("caption").textContent = on ? name : caption;
  };
  shape.prepend(drawn("title", {}, name));
  for (const event of ["pointerenter", "focus"]) shape.addEventListener(event, mark(true));
  for (const event of ["pointerleave", "blur"]) shape.addEventListener(event, mark(false));
  return shape;
}

function linkName({ source, target, flow }) {
  const between = links.directed ? "→" : "–";
  return `${source.label} ${between} ${target.label}: ${percent(flow)} of the flow`;
}

// An arrow ends at its target's rim, and a plain line runs on behind its circles.
function linkShape(tie, items, share, widest) {
  const { source, target, faint } = tie;
  const width = Math.max(widest * share, 0.6);
  const { x, y } = route(tie, items, links.directed ? ARROW_BENDS : LINE_BENDS);
  const away = Math.hypot(x - target.x, y - target.y);
  const at = (out, aside = 0) => [
    target.x + (out * (x - target.x) - aside * (y - target.y)) / away,
    target.y + (out * (y - target.y) + aside * (x - target.x)) / away,
  ];
  const head = 1.5 * width + 5;
  const base = links.directed ? target.r + head : 0;
  const d = `M${source.x},${source.y} Q${x},${y} ${at(base)}`;
  const points = [at(target.r), at(base, head / 2), at(base, -head / 2)].join(" ");
  return drawn(
    "g",
    { class: "link", opacity: faint ? 0.25 : 0.4 + 0.6 * Math.sqrt(share) },
    drawn("path", { d, class: "reach", "stroke-width": width + 8 }),
    drawn("path", { d, "stroke-width": width }),
    ...(links.directed ? [drawn("polygon", { points })] : []),
  );
}

function circleShape(item, found) {
  const isFound = found >= 0 && item.node === found;
  const marks = `circle${item.weak ? " weak" : ""}${isFound ? " found" : ""}`;
  const circle = drawn("circle", { cx: item.x, cy: item.y, r: item.r, fill: item.fill });
  if (item.href) return drawn("a", { class: marks, href: item.href }, circle);
  return drawn("g", { class: marks, tabindex: 0 }, circle);
}

// On its circle if that is large, and else below or above. A label without room is left out.
function addLabels(items, width) {
  const taken = [];
  for (const item of items) {
    const letters = [...item.label];
    const most = width < 500 ? 12 : 22;
    const label = letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : item.label;
    const text = drawn("text", {}, label);
    byId("map").append(text);
    const half = text.getComputedTextLength() / 2 + 2;
    const x = Math.min(Math.max(item.x, half), width - half);
    const heights = [...(item.r > 16 ? [item.y] : []), item.y + item.r + 9, item.y - item.r - 9];
    const y = heights.find((y) =>
      taken.every((it) => Math.abs(it.x - x) > it.half + half || Math.abs(it.y - y) > 15));
    if (y === undefined) {
      text.remove();
      continue;
    }
    taken.push({ x, y, half });
    text.setAttribute("x", x);
    text.setAttribute("y", y);
  }
}

function keyOf(module, ties) {
  const area = `Area: ${modules.flow[module] > 0 ? "flow" : "nodes"}.`;
  const kind = links?.directed ? "Arrow" : "Line";
  const few = ties.length === links?.most ? ` (the ${ties.length} largest links)` : "";
  const most = ties.at(-1)?.flow;
  const isLost = !links || (data.sharded && !children[module].length);
  const none = isLost ? " The links here were not kept." : "";
  const width = most ? ` ${kind} width: flow, up to ${percent(most)}${few}.` : none;
  const weak = stability ? ` Dashed: support under ${hundredths(stability.weak)}.` : "";
  return `${area}${width}${weak} Click or press Enter to go in, and Escape to go out.`;
}

let mapWidth;
const mapIsTooWideOrNarrow = () => byId("map").clientWidth !== mapWidth;

function showMap(module, found) {
  const map = byId("map");
  const hadFocus = map.contains(document.activeElement);
  const items = circlesIn(module);
  map.parentElement.hidden = items.length === 0;
  if (!items.length) return;
  const ties = linksIn(module, items);
  mapWidth = map.clientWidth;
  const height = Math.min(160 + 40 * items.length, 480);
  map.setAttribute("height", height);
  arrange(items, ties, mapWidth, height);
  const caption = (byId("caption").textContent = keyOf(module, ties));
  const shares = ties.map((tie) => tie.flow / ties.at(-1).flow);
  // Many equal links get thinner, so that together they take no more ink than a few.
  const widest = Math.min(WIDEST_LINK, mapWidth / 60, 80 / shares.reduce((a, b) => a + b, 0));
  ties.forEach((tie, at) => {
    tie.shape = named(linkShape(tie, items, shares[at], widest), linkName(tie), [tie], caption);
  });
  const shapes = items.map((item) => {
    const own = ties.filter((tie) => touches(tie, item));
    const largest = own.length ? `. Largest link: ${linkName(own.at(-1))}` : "";
    const name = `${item.name}: ${percent(item.flow)} of the flow, ${item.about}${largest}`;
    return named(circleShape(item, found), name, own, caption);
  });
  map.replaceChildren(...ties.map((tie) => tie.shape), ...shapes);
  addLabels(items, mapWidth);
  if (hadFocus) (map.querySelector(".found") ?? shapes[0]).focus({ preventScroll: true });
}
