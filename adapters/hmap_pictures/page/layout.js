// Where the circles of a map go: apart, inside the frame, and near those they share flow with.

const INK = 0.15; // The share of the frame that circles cover.
const LEAST_RADIUS = 5;

const touches = (tie, item) => tie.source === item || tie.target === item;

// Gives each circle, which has a `weight`, its `x`, `y` and `r`. A link has `source` and `target`.
function arrange(items, ties, width, height) {
  const total = items.reduce((sum, item) => sum + item.weight, 0);
  const largest = Math.max(...items.map((item) => item.weight));
  const widest = 0.24 * Math.min(width, height);
  const scale = Math.sqrt(Math.min(INK * width * height / Math.PI / total, widest ** 2 / largest));
  for (const item of items) item.r = Math.max(scale * Math.sqrt(item.weight), LEAST_RADIUS);
  const space = Math.min(0.42 * Math.sqrt((width * height) / items.length), 110);
  embed(items, idealLengths(items, ties, space));
  spread(items, space, width, height);
}

// Along links, which are shorter the more they matter to their ends.
function idealLengths(items, ties, space) {
  const heeded = ties.map((tie) => (tie.faint ? 0.1 : 1) * tie.flow);
  const strength = items.map((item) =>
    ties.reduce((sum, tie, at) => sum + (touches(tie, item) ? heeded[at] : 0), 0));
  const lengths = items.map((a) => items.map((b) => (a === b ? 0 : Infinity)));
  ties.forEach(({ source, target }, at) => {
    const [a, b] = [source.rank, target.rank];
    const closeness = Math.sqrt(heeded[at] / Math.sqrt(strength[a] * strength[b]));
    const length = source.r + target.r + space * (3 - 2.5 * closeness);
    lengths[a][b] = lengths[b][a] = Math.min(lengths[a][b], length);
  });
  lengths.forEach((via, k) => lengths.forEach((from) => {
    via.forEach((onward, to) => (from[to] = Math.min(from[to], from[k] + onward)));
  }));
  const far = Math.max(2 * space, 0.7 * Math.max(...lengths.flat().filter(Number.isFinite)));
  return lengths.map((from) => from.map((length) => (length === Infinity ? far : length)));
}

// Stress majorisation from a spiral, turned so that the long side lies along x.
function embed(items, lengths) {
  items.forEach((item, at) => {
    item.x = 40 * Math.sqrt(at) * Math.cos(2.4 * at);
    item.y = 40 * Math.sqrt(at) * Math.sin(2.4 * at);
  });
  for (let step = 0; step < 150 && items.length > 1; step += 1) {
    items.forEach((item, a) => {
      let [x, y, weights] = [0, 0, 0];
      items.forEach((other, b) => {
        if (a === b) return;
        const weight = lengths[a][b] ** -2;
        const stretch = lengths[a][b] / (Math.hypot(item.x - other.x, item.y - other.y) || 1);
        x += weight * (other.x + stretch * (item.x - other.x));
        y += weight * (other.y + stretch * (item.y - other.y));
        weights += weight;
      });
      [item.x, item.y] = [x / weights, y / weights];
    });
  }
  const mean = (of) => items.reduce((sum, item) => sum + of(item), 0) / items.length;
  const [x0, y0] = [mean((it) => it.x), mean((it) => it.y)];
  const across = mean((it) => 2 * (it.x - x0) * (it.y - y0));
  const turn = Math.atan2(across, mean((it) => (it.x - x0) ** 2 - (it.y - y0) ** 2)) / 2;
  const [cos, sin] = [Math.cos(turn), Math.sin(turn)];
  for (const it of items) [it.x, it.y] = [it.x * cos + it.y * sin, it.y * cos - it.x * sin];
}

// Stretch the circles over the frame, then push apart those that are too close.
function spread(items, space, width, height) {
  if (height > width) for (const it of items) [it.x, it.y] = [it.y, it.x];
  const axes = [["x", width, 30], ["y", height, 20]];
  for (const [axis, size, margin] of axes) {
    const values = items.map((item) => item[axis]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    for (const item of items) {
      const room = Math.min(size - 2 * (item.r + margin), 3 * (high - low));
      item[axis] = size / 2 + (high - low > 1 ? (item[axis] - low) / (high - low) - 0.5 : 0) * room;
    }
  }
  for (let step = 0; step < 200; step += 1) {
    for (const item of items) {
      for (const other of items) {
        const [x, y] = [item.x - other.x, item.y - other.y];
        const distance = Math.hypot(x, y);
        const push = distance && Math.max(item.r + other.r + space - distance, 0) / distance;
        item.x += 0.2 * push * x;
        item.y += 0.2 * push * y;
      }
      for (const [axis, size, margin] of axes) {
        item[axis] = Math.min(Math.max(item[axis], item.r + margin), size - item.r - margin);
      }
    }
  }
}

// The control point of the curve that passes behind the least of other circles.
function route(tie, items, bends) {
  const { source, target } = tie;
  const others = items.filter((item) => !touches(tie, item));
  const curves = bends.map((bend) => {
    const x = (source.x + target.x) / 2 - bend * (target.y - source.y);
    const y = (source.y + target.y) / 2 + bend * (target.x - source.x);
    let hidden = 0;
    for (let t = 0.025; t < 1; t += 0.025) {
      const on = (from, via, to) => (1 - t) ** 2 * from + 2 * t * (1 - t) * via + t ** 2 * to;
      const [px, py] = [on(source.x, x, target.x), on(source.y, y, target.y)];
      for (const it of others) hidden += Math.max(it.r + 5 - Math.hypot(px - it.x, py - it.y), 0);
    }
    return { x, y, hidden };
  });
  return curves.reduce((best, curve) => (curve.hidden < best.hidden ? curve : best));
}
