// The table of zones, which sorts, filters and lights up the map.
"use strict";
const MOST_ROWS = 300;
const HAS_ZONES = data.zones.names.length > 1; // or else the table has a row for each mount
const TEXT_COLUMNS = ["zone", "best"];
const HAS_BEST = HAS_ZONES && mounts.length > 1 && !data.offGridMount;
const zones = { order: null };

async function loadZones() {
  Object.assign(zones, await unpackAll(data.zones), { columns: await unpackAll(data.zones.columns) });
  // [column of summary.csv, title, unit, decimals]; without decimals, three digits.
  zones.shown = zones.shown.filter(([key]) => zones.columns[key]?.some(Number.isFinite) && (mounts.length > 1 || !["best_share", "clear_share"].includes(key)));
}

// For each zone and mount, its columns of summary.csv at these prices.
function zoneFigures(prices) {
  return (priced(prices).zones ??= zones.names.map((_, zone) => {
    const part = (values) => values.subarray(zones.ends[zone - 1], zones.ends[zone]);
    const again = isStudys(prices) ? [] : zone ? meansOver(prices, part(zones.weights), part(zones.cells)) : regionalMeans(prices);
    return mounts.map((_, mount) =>
      Object.fromEntries(Object.entries(zones.columns).map(([key, values]) => {
        const isLive = again.length && ["lcoe", "break_even_premium", "best_share", "clear_share"].includes(key);
        return [key, isLive ? again[mount][key] : values[zone * mounts.length + mount]];
      })));
  }));
}

// From a zone's figures for each mount, by the finding's rule.
function bestOf(means) {
  if (!Number.isFinite(means[0].best_share)) return "–";
  const shares = means.map((each) => each.best_share);
  return closeShare(means) >= 50 ? TOO_CLOSE : mounts[shares.indexOf(Math.max(...shares))].title;
}

// In the chosen order, with missing figures last. `about` gives an item's name, figures and best mount.
function sorted(items, about) {
  if (!zones.order) return items;
  const { key, sign } = zones.order;
  const names = new Intl.Collator(undefined, { numeric: true });
  const number = (item, value = about(item)[1][key]) => (Number.isFinite(value) ? sign * value : Infinity);
  const text = (item) => about(item)[key === "zone" ? 0 : 2];
  return items.sort((a, b) => (TEXT_COLUMNS.includes(key) ? sign * names.compare(text(a), text(b)) : number(a) - number(b) || 0));
}

// Those that pass the filter. The region stays on top.
function listedZones(mount) {
  const [figures, filter] = [zoneFigures(state.prices), plain(byId("filter").value)];
  const listed = [...zones.names.keys()].filter((zone) => zone && plain(zones.names[zone]).includes(filter));
  return zones.names.length ? [0, ...sorted(listed, (zone) => [zones.names[zone], figures[zone][mount], bestOf(figures[zone])])] : [];
}

const zoneRings = (zone) => (zones.levels[zone] === "zone" ? outlines.zones.ringsOf(zone - 1) : []);

function showZone(zone) {
  change({ zone: zone || null });
  if (zone) zoomTo(zoneRings(zone));
  else frameRegion();
  byId("stage").scrollIntoView({ block: "center" });
}

function showZones() {
  if (state.mount !== BEST) byId("zone-mount").value = state.mount;
  const mount = +byId("zone-mount").value;
  const [figures, listed] = [zoneFigures(state.prices), listedZones(mount)];
  const isBlank = (key) => HAS_ZONES && mount === FIXED && zones.overFixed.includes(key);
  const shown = zones.shown.filter(([key]) => !isBlank(key));
  for (const heading of byId("zones").tHead.rows[0].cells) heading.hidden = isBlank(heading.dataset.column);
  // Beside "Best mount", a bare "Best on" would seem to speak of that mount.
  for (const [key, words] of HAS_BEST ? [["best_share", "best on"], ["clear_share", "clearly on"]] : []) {
    byId("zones").querySelector(`[data-column="${key}"] span`)?.replaceChildren(`${mounts[mount].shortTitle} ${words}`);
  }
  const focused = document.activeElement.closest("#zones tbody tr")?.dataset.zone;
  const row = ([zone, mount]) => {
    const name = !HAS_ZONES ? mounts[mount].title : zones.levels[zone] === "rest" ? zones.names[zone] : tag("button", { type: "button" }, zones.names[zone]);
    const cell = ([key, , , decimals], value = figures[zone][mount][key]) => tag("td", {}, decimals === null ? amount(value) : figure(value, decimals));
    const best = HAS_BEST ? [tag("td", { class: "text" }, bestOf(figures[zone]))] : [];
    const kinds = `${HAS_ZONES ? zones.levels[zone] : ""} ${zone === state.zone ? "lit" : ""}`;
    return tag("tr", { "data-zone": zone, class: kinds }, tag("th", { scope: "row" }, name), ...best, ...shown.map((column) => cell(column)));
  };
  const byMount = listed.flatMap((zone) => mounts.map((_, each) => [zone, each]));
  const rows = HAS_ZONES ? listed.slice(0, MOST_ROWS + 1).map((zone) => [zone, mount]) : sorted(byMount, ([, each]) => [mounts[each].title, figures[0][each]]);
  byId("zones").tBodies[0].replaceChildren(...rows.map(row));
  if (focused) byId("zones").querySelector(`[data-zone="${focused}"] button`)?.focus({ preventScroll: true });
  const [all, count] = [zones.names.length - 1, Math.min(listed.length - 1, MOST_ROWS)];
  const remarks = [count < all && `${figure(count)} of ${figure(all)} zones.`, !isStudys(state.prices) && "At your costs."];
  byId("zone-count").textContent = remarks.filter(Boolean).join(" ");
}

function zoneHeading([key, title, unit]) {
  const button = tag("button", { type: "button" }, tag("span", {}, title), tag("small", {}, unit));
  const heading = tag("th", { scope: "col", "data-column": key }, button);
  button.addEventListener("click", () => {
    const first = [...TEXT_COLUMNS, "lcoe", "off_grid_cost"].includes(key) ? 1 : -1;
    zones.order = { key, sign: zones.order?.key === key ? -zones.order.sign : first };
    for (const other of heading.parentNode.children) other.ariaSort = null;
    heading.ariaSort = zones.order.sign > 0 ? "ascending" : "descending";
    showZones();
  });
  return heading;
}

function startZones() {
  const body = tag("tbody");
  const columns = [["zone", HAS_ZONES ? "Zone" : "Mount", ""], HAS_BEST && ["best", "Best mount", ""], ...zones.shown];
  byId("zones").append(tag("thead", {}, tag("tr", {}, ...columns.filter(Boolean).map(zoneHeading))), body);
  byId("zone-mount").append(...mountOptions());
  byId("zone-mount").addEventListener("change", ({ target }) => change({ mount: +target.value }));
  for (const id of ["zone-mount", "filter"]) byId(id).parentNode.hidden = !HAS_ZONES;
  byId("filter").addEventListener("input", showZones);
  const zoneOf = ({ target }) => +target.closest("tr")?.dataset.zone;
  const lightChosen = () => lightUp(zoneRings(state.zone));
  for (const kind of ["mouseover", "focusin"]) body.addEventListener(kind, (event) => lightUp(zoneRings(zoneOf(event))));
  for (const kind of ["mouseleave", "focusout"]) body.addEventListener(kind, lightChosen);
  body.addEventListener("click", (event) => event.target.closest("button") && showZone(zoneOf(event)));
  watch(["mount", "prices", "zone"], showZones);
  watch(["zone"], lightChosen);
}
