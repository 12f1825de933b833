// The paper's Figure 2: a row of bars for each level, each bar under its parent.

const BAR_ROWS = 4;
const BAR_STEP = 46;
const NARROWEST = 0.003;

// The bars under a module, which spans `width` from `left`, both as shares of the page.
function* barsUnder(module, level, left, width, inherited) {
  const weight = modules.flow[module] > 0 ? modules.flow : modules.size;
  const end = left + width;
  let gathered = 0;
  for (const [rank, child] of children[module].entries()) {
    const share = (width * weight[child]) / weight[module];
    if (share < NARROWEST) {
      gathered += 1;
      continue;
    }
    const fill = inherited ?? colour(rank);
    yield { module: child, level, left, width: share, fill };
    if (level + 1 < BAR_ROWS) yield* barsUnder(child, level + 1, left, share, fill);
    left += share;
  }
  if (gathered) yield { gathered, level, left, width: end - left, fill: GREY };
}

function barElement({ module, gathered, level, left, width, fill }) {
  const name = gathered ? "other" : nameOf(module, 2);
  const note = gathered ? `${count(gathered)} smaller` : percent(modules.flow[module]);
  const bar = gathered ? element("span", {}) : element("a", { href: `#${module}` });
  bar.title = `${name}: ${note}${gathered ? "" : supportOf(module)}`;
  if (width > 0.04) {
    bar.className = "labelled";
    bar.append(name, element("small", {}, note));
  }
  bar.classList.toggle("weak", !gathered && isWeak(module));
  const opacity = Math.round(255 * 0.75 ** level).toString(16);
  Object.assign(bar.style, {
    left: `${100 * left}%`,
    width: `${100 * width}%`,
    top: `${BAR_STEP * level}px`,
    backgroundColor: fill + opacity,
  });
  return bar;
}

function showBars(module) {
  const bars = [...barsUnder(module, 0, 0, 1)];
  byId("bars").replaceChildren(...bars.map(barElement));
  byId("bars").style.height = `${BAR_STEP * Math.max(0, ...bars.map((bar) => bar.level + 1))}px`;
}
