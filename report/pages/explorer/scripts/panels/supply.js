// The supply curve of model/results/statistics.py, at the chosen prices.
"use strict";
const SUPPLY_STEPS = 400;

// At steps of `cost`, the `energy` in TWh a year and the `capacity` in 100 kWp of all the suitable
// land that costs so much or less. Sorting the cells would be too slow for a slider.
function supplyCurve(prices, mount) {
  const part = (values) => values.subarray(mount * grid.count, (mount + 1) * grid.count);
  const [costs, yields, density, { suitable }] = [part(priced(prices).lcoe), part(money.yields), part(money.density), grid];
  let low = Infinity, high = 0;
  for (let i = 0; i < grid.count; i++) {
    if (!(suitable[i] * density[i] > 0 && costs[i] > 0)) continue;
    low = Math.min(low, costs[i]);
    high = Math.max(high, costs[i]);
  }
  if (!high) return [];
  // Even in the cost's inverse, so that a few very dear cells take few steps.
  const perStep = SUPPLY_STEPS / (1 / low - 1 / high || 1);
  const [energy, capacity, dearest] = [0, 1, 2].map(() => new Float64Array(SUPPLY_STEPS + 1));
  for (let i = 0; i < grid.count; i++) {
    if (!(suitable[i] * density[i] > 0 && costs[i] > 0)) continue;
    const step = Math.floor((1 / low - 1 / costs[i]) * perStep);
    energy[step] += (suitable[i] * 100 * density[i] * yields[i]) / 1e9;
    capacity[step] += suitable[i] * density[i];
    dearest[step] = Math.max(dearest[step], costs[i]);
  }
  const sums = { energy: 0, capacity: 0 };
  const curve = Array.from(dearest, (cost, step) => ({ cost, energy: (sums.energy += energy[step]), capacity: (sums.capacity += capacity[step]) }));
  return Object.assign(curve.filter(({ cost }) => cost), { lowest: low });
}

// The cost within which half of a mount's capacity lies. Only the cells of one step are sorted.
function middleCost(prices, mount, curve) {
  const [start, { lcoe }] = [mount * grid.count, priced(prices)];
  const capacityOf = (cell) => (lcoe[start + cell] > 0 && grid.suitable[cell] * money.density[start + cell]) || 0;
  const half = curve.at(-1).capacity / 2;
  const step = curve.findIndex(({ capacity }) => capacity >= half);
  let { capacity: sum, cost: above } = curve[step - 1] ?? { capacity: 0, cost: 0 };
  const cells = [];
  for (let i = 0; i < grid.count; i++) if (lcoe[start + i] > above && lcoe[start + i] <= curve[step].cost && capacityOf(i)) cells.push(i);
  cells.sort((a, b) => lcoe[start + a] - lcoe[start + b]);
  return lcoe[start + (cells.find((cell) => (sum += capacityOf(cell)) >= half) ?? cells.at(-1))];
}

// `potential_sentences` of report/suitable_land.py, with the costs in them counted again.
function potentialAt(prices, curves) {
  const curve = curves[SUPPLIER];
  if (isStudys(prices) || !curve.length) return data.potential;
  const [low, half, high] = [curve.lowest, middleCost(prices, SUPPLIER, curve), curve.at(-1).cost].map((cost) => figure(cost, 4));
  const costs = sentence(low === high ? "one_cost" : "cost_range", { low, half, high, unit: `${money.currency}/kWh` });
  return worded(data.phrases.supply, { costs });
}

function showSupply() {
  if (state.tab !== "costs") return;
  const curves = mounts.map((_, mount) => supplyCurve(state.prices, mount));
  byId("potential").textContent = potentialAt(state.prices, curves);
  const drawn = curves.filter((curve) => curve.length);
  byId("supply-part").hidden = !drawn.length;
  if (!drawn.length) return;
  const most = Math.max(...drawn.map((curve) => curve.at(-1).energy));
  const [factor, unit] = most < 1 ? [1000, "GWh"] : most < 1e6 ? [1, "TWh"] : [0.001, "PWh"];
  const nearlyAll = (curve) => curve.find(({ energy }) => energy >= 0.98 * curve.at(-1).energy).cost;
  const stairs = (curve) => curve.flatMap(({ energy, cost }, i) => [[factor * (curve[i - 1]?.energy ?? 0), cost], [factor * energy, cost]]);
  const [low, dearest] = [Math.min(...drawn.map((curve) => curve.lowest)), Math.max(...drawn.map((curve) => curve.at(-1).cost))];
  // As on the poster, a few very dear cells may take half of the axis, but not flatten the curves.
  const y = axisOver(low, Math.min(dearest, 2 * Math.max(...drawn.map(nearlyAll)) - low));
  const isCut = tidy(dearest) > tidy(y.high);
  byId("supply-cut").textContent = isCut ? `The dearest land, at ${figure(dearest, 4)} ${money.currency}/kWh, is off the scale.` : "";
  drawChart(byId("supply"), {
    lines: curves.map(stairs),
    x: axisOver(0, factor * most),
    y,
    xTitle: `${unit} a year, if one mount covered that land`,
    yTitle: `Cost (LCOE), ${money.currency}/kWh`,
    label: `The supply curve of each mount, from ${figure(low, 4)} to ${figure(dearest, 4)} ${money.currency}/kWh.`,
  });
}

function startSupply() {
  watch(["prices", "tab"], showSupply);
}
