// A layer's values for the chosen mount and month, and their scale.
"use strict";
const TOO_CLOSE = sentence("too_close_label");

const valuesOf = async (name, prices = state.prices) => (data.layers[name].isLive ? priced(prices)[name] : stored(name));

function partOf(name, mount, month) {
  const { dims } = data.layers[name];
  return dims.includes("month") ? 12 * mount + month : dims.length ? mount : 0;
}

function valueIn(values, name, cell, mount = 0, month = 0) {
  const part = partOf(name, mount, month);
  return data.layers[name].isSampled ? values[part * grid.sample.cells.length + grid.sample.of[cell]] : values[part * grid.count + cell];
}

function classesOf(name) {
  return name === "best_mount" ? mounts.map((mount, value) => ({ ...mount, value })) : data.layers[name].classes;
}

function written(name, value) {
  return classesOf(name)?.find((each) => each.value === value)?.title ?? figure(value, data.layers[name].decimals);
}

// The study's scale while it holds the values, so that a slider shows as a change of colour.
// Beyond that, as many classes of a round width, about the values.
function following(scale, values) {
  const every = Math.ceil(values.length / 20000);
  const some = values.filter((value, i) => i % every === 0 && value === value).sort();
  const [low, high] = [some[Math.ceil(0.01 * (some.length - 1))], some[Math.floor(0.99 * (some.length - 1))]];
  const { edges, colours } = scale;
  if (!(low < edges[0] || high > edges.at(-1))) return scale;
  const step = roundStep(Math.max(edges[1] - edges[0], (high - low) / (colours.length - 1)));
  const first = Math.max(Math.round((low + high) / 2 / step - colours.length / 2), low < 0 ? -Infinity : 0);
  return { edges: edges.map((_, i) => tidy((first + i) * step)), colours };
}

// All that is needed to draw the chosen layer.
async function chosenLayer() {
  const { layer: name, mount, month, shared, prices } = state;
  const layer = data.layers[name];
  const all = await valuesOf(name, prices);
  const byMount = layer.dims.includes("mount");
  const isOfBest = byMount && mount === BEST;
  const part = partOf(name, Math.max(mount, 0), month);
  let values = all.subarray(part * grid.count, (part + 1) * grid.count);
  if (isOfBest || layer.isSampled) {
    const best = isOfBest && priced(prices).best_mount;
    values = new Float32Array(grid.count).map((_, cell) => valueIn(all, name, cell, best ? best[cell] : mount, month));
  }
  const [classes, isShared] = [classesOf(name), shared || isOfBest];
  let scale = classes ? null : isShared ? layer.shared : layer.scales[part];
  if (scale && layer.isLive && !isStudys(prices)) {
    const compared = () => all.filter((_, i) => !layer.isOverFixed || Math.floor(i / grid.count) !== FIXED);
    scale = following(scale, shared ? compared() : values);
  }
  const whose = !isStudys(prices) && (layer.isLive || isOfBest) ? "your costs" : null;
  const details = [byMount && (isOfBest ? "the best mount" : lowerTitle(mount)), layer.dims.includes("month") && data.months[month], whose];
  const hatched = name === "best_mount" ? priced(prices).best_is_clear : null;
  return { name, unit: layer.unit, title: [layer.title, ...details].filter(Boolean).join(", "), values, classes, scale, hatched };
}
