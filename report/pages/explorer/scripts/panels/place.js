// The chosen place: where it is, and each mount's figures there.
"use strict";
const IN_TOWN = 2; // km from its centre
const CROWDED = 20000; // people a km², so that a city is taken to reach no further than it does

// The city in which a place lies, if its nearest town is a mere quarter. One that was searched for keeps its name.
function cityAround(place, { town, km }) {
  const holds = (city) => Math.PI * (metresBetween(city, place) / 1000) ** 2 * CROWDED < city.population;
  return km < 0.02 ? undefined : towns.find((city) => city.population > 5 * town.population && city.country === town.country && holds(city));
}

// The zone, the province and the country, each once. Outlines are coarse, so a town's own come first.
function areasAt(place, town) {
  const [zone, province] = [outlines.zones.names[outlines.zones.at(place)], outlines.provinces.at(place)];
  const country = data.baseMap.countryOfProvince[province] ?? outlines.countries.names[outlines.countries.at(place)];
  const lands = town ? [town.province, town.country] : [outlines.provinces.names[province], country];
  const isTold = lands.includes(zone) || (lands[0] && !data.baseMap.hasOwnZones);
  return [...new Set([!isTold && zone, ...lands])].filter(Boolean);
}

function whereabouts(place) {
  const near = nearestTown(place);
  const town = near?.km < IN_TOWN ? near.town : null;
  const title = !near ? coordinates(place, 3) : (cityAround(place, near) ?? town)?.name ?? `${figure(near.km)} km ${near.side} of ${near.town.name}`;
  return { title, about: [areasAt(place, town).join(", "), near && coordinates(place, 3)].filter(Boolean).join(" · ") };
}

// Outlines are coarse, so a port may lie just off its coast.
function isOnTheMap(place) {
  const near = nearestTown(place);
  return isColoured(place) || (near?.town.isInside && near.km < 5);
}

function verdictAt(cell) {
  const { best_mount: best, best_margin: margin, best_is_clear: isClear } = priced(state.prices);
  if (Number.isNaN(margin[cell])) return "";
  const ahead = margin[cell] < 0.05 ? "under 0.1" : figure(margin[cell], 1);
  const lead = sentence("lead", { mount: lowerTitle(best[cell]), wins: data.phrases.wins, margin: ahead, rival: "the next" });
  return isClear[cell] ? sentence("clear_lead", { lead: capitalised(lead) }) : `${sentence("too_close")} ${sentence("best_estimate", { claim: lead })}`;
}

function offGridVerdict(costs) {
  const cheapest = costs.indexOf(Math.min(...costs.filter(Number.isFinite)));
  return cheapest < 0 ? "" : `Off the grid, electricity costs ${figure(costs[cheapest], 3)} ${money.currency}/kWh here, with ${lowerTitle(cheapest)}.`;
}

// Every layer at a cell, as { name, title, unit, values }, with a value for each mount or just one.
async function figuresAt(cell) {
  const names = Object.keys(data.layers).filter((name) => !name.startsWith("best_"));
  const arrays = await Promise.all(names.map((name) => valuesOf(name)));
  return names.flatMap((name, index) => {
    const { title, unit, dims, group, isLive, isSampled } = data.layers[name];
    const values = (month) => (dims.length ? [...mounts.keys()] : [0]).map((mount) => valueIn(arrays[index], name, cell, mount, month));
    if (dims.includes("month")) return data.months.map((title, month) => ({ name, title, unit, group: "Months", values: values(month) }));
    const remark = group === "Money" && !isLive ? ", at the study's costs" : "";
    return { name, title: title + remark, unit, isSampled, group: dims.length ? group : "Site", values: values(0) };
  });
}

function fillTable(id, heading, rows, best = -1) {
  const mark = (mount) => ({ class: mount === best ? "best" : null });
  const columns = id === "site" ? [tag("td")] : mounts.map(({ title, shortTitle }, mount) => tag("th", { scope: "col", title, ...mark(mount) }, shortTitle));
  const row = ({ name, title, unit, values, isSampled }) => {
    const isError = name.endsWith("_uncertainty");
    const cells = values.map((value, mount) => tag("td", mark(mount), (isError && value >= 0 ? "± " : "") + written(name, value)));
    const label = tag("th", { scope: "row" }, `${isError ? "give or take" : title}${isSampled && isBorrowed() ? "*" : ""} `, tag("small", {}, unit));
    return tag("tr", { "data-layer": name, class: isError ? "error" : null }, label, ...cells);
  };
  byId(id).hidden = !rows.length;
  byId(id).replaceChildren(tag("thead", {}, tag("tr", {}, tag("th", { scope: "col" }, heading), ...columns)), tag("tbody", {}, ...rows.map(row)));
}

// The cell whose details stand for the chosen one's, on a large map.
const lender = (cell = cellAt(state.place)) => (grid.sample ? grid.sample.cells[grid.sample.of[cell]] : cell);
const isBorrowed = () => lender() !== cellAt(state.place);

function showMonths(months) {
  drawChart(byId("months"), {
    lines: mounts.map((_, mount) => months.map(({ values }, month) => [month, values[mount]])),
    x: { low: -0.3, high: 11.3, ticks: [...data.months.entries()] },
    y: axisOver(0, Math.max(...months.flatMap(({ values }) => values))),
    label: "Each mount's yield by month. The table below has the figures.",
  });
  fillTable("month-table", "Month", months.map((month) => ({ ...month, unit: "" })));
}

async function showPlace() {
  const { place } = state;
  if (!place || state.tab !== "place") return;
  const cell = isOnTheMap(place) ? cellAt(place) : -1;
  const rows = cell < 0 ? [] : (await figuresAt(cell)).filter(({ values }) => values.some(Number.isFinite));
  if (place !== state.place) return;
  const { title, about } = whereabouts(place);
  byId("place").textContent = title;
  byId("whereabouts").textContent = about;
  byId("cell").hidden = cell < 0;
  if (cell < 0) return void (byId("verdict").textContent = "This map has no result here.");

  const offGrid = rows.find(({ name }) => name === "off_grid_cost");
  byId("verdict").textContent = offGrid ? offGridVerdict(offGrid.values) : unbroken(verdictAt(cell));
  const { best_mount: best, best_is_clear: isClear } = priced(state.prices);
  const inGroup = (name) => rows.filter(({ group }) => group === name);
  const leading = data.leading.flatMap((name) => rows.filter((row) => row.name === name));
  fillTable("compared", "Mounts", leading, !offGrid && isClear[cell] === 1 ? best[cell] : -1);
  showMonths(inGroup("Months"));
  fillTable("losses", "Losses", inGroup("Losses"));
  fillTable("details", "More", rows.filter((row) => !leading.includes(row) && !["Months", "Losses", "Site"].includes(row.group)));
  fillTable("site", "The cell", inGroup("Site"));
  byId("borrowed").textContent = isBorrowed() ? `* These and the months are of the nearby cell at ${coordinates(centreOf(lender()))}.` : "";
  byId("command").textContent = `heliomap site ${Math.abs(place.lat)}${place.lat < 0 ? "S" : "N"},${Math.abs(place.lon)}${place.lon < 0 ? "W" : "E"} --study potential.nc --out site`;
}

function startPlace() {
  watch(["place", "prices", "tab"], showPlace);
}
