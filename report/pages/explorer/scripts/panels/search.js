// Finding a town, a province, a zone or coordinates.
"use strict";
const MOST_FOUND = 8;

// Latitude first, unless letters say otherwise: "-33.9, 18.4", "18.4E 33.9S", "43°14′N 76°57′E"
// or, with decimal commas, "43,2; 76,9". Null for any other text.
function parseCoordinates(text) {
  let clean = text.toUpperCase().replace(/[−–]/g, "-").replace(/^[\s([]+|[\s)\]]+$/g, "");
  if (/^[^.,]*\d,\d[^.,]*(,\s|[;\s])[^.,]*\d,\d[^.,]*$/.test(clean)) clean = clean.replace(/(\d),(\d)/g, "$1.$2");
  const number = "(\\d+(?:\\.\\d*)?|\\.\\d+)";
  const size = `([+-]?)${number}\\s*(?:[°º]\\s*(?:${number}\\s*['′’]\\s*(?:${number}\\s*(?:["″”]|''))?)?)?`;
  const angle = /^[NSEW]/.test(clean) ? `([NSEW])\\s*${size}()` : `()${size}\\s*([NSEW]?)`;
  const parts = clean.match(new RegExp(`^${angle}(?:\\s*[,;]\\s*|\\s+|(?<=[NSEW]))${angle}$`));
  if (!parts) return null;
  const angles = [parts.slice(1, 7), parts.slice(7)].map(([before, sign, degrees, minutes = 0, seconds = 0, after]) => {
    const letter = before || after;
    const value = (+degrees + minutes / 60 + seconds / 3600) * (sign === "-" || /[SW]/.test(letter) ? -1 : 1);
    const isSound = !(sign === "-" && letter) && minutes < 60 && seconds < 60;
    return { value: isSound ? value : NaN, isLat: /[NS]/.test(letter), isLon: /[EW]/.test(letter) };
  });
  const [lat, lon] = angles[0].isLon || angles[1].isLat ? angles.reverse() : angles;
  const isPlace = !lat.isLon && !lon.isLat && Math.abs(lat.value) <= 90 && lon.value >= -180 && lon.value <= 360;
  return isPlace ? { lat: lat.value, lon: lon.value } : null;
}

function goTo(place) {
  const { map, framed } = viewer;
  if (cellAt(place) >= 0) map.setView(toLeaflet(place), Math.max(map.getZoom(), Math.min(framed.zoom + 3, -10)), { animate: false });
  choose(place);
}

function goToArea(kind, owner) {
  change({ zone: null });
  const rings = outlines[kind].ringsOf(owner);
  requestAnimationFrame(() => lightUp(rings));
  zoomTo(rings);
}

let searchable;

// In the order in which equal matches are offered.
function everythingNamed() {
  const town = (each) => ({ name: each.name, about: [...new Set([each.province, each.country])].filter(Boolean).join(", "), go: () => goTo(each) });
  const zones = data.zones.names.map((name, zone) => ({ name, about: "zone", go: () => showZone(zone) }));
  const area = (kind, about) => (name, owner) => ({ name, about: about(owner), go: () => goToArea(kind, owner) });
  const provinces = outlines.provinces.names.map(area("provinces", (owner) => `province, ${data.baseMap.countryOfProvince[owner]}`));
  const countries = data.baseMap.hasBorders ? outlines.countries.names.map(area("countries", () => "country")) : [];
  const zoneNames = new Set(data.zones.names);
  return [
    ...countries.filter(({ name }) => !zoneNames.has(name)),
    ...towns.filter((each) => each.isInside).map(town),
    ...zones,
    ...provinces.filter(({ name }, owner) => !zoneNames.has(name) && !zoneNames.has(`${name}, ${data.baseMap.countryOfProvince[owner]}`)),
    ...towns.filter((each) => !each.isInside).map(town),
  ].map((entry) => ({ ...entry, key: searchKey(entry.name) }));
}

const searchKey = (text) => plain(text).replace(/['’ʻ`.]/g, "").replace(/[-\s]+/g, " ");

function matches(text) {
  const place = parseCoordinates(text);
  if (place) return [{ name: coordinates(place, 3), about: "", go: () => goTo(place) }];
  searchable ??= everythingNamed();
  const [name, ...within] = text.split(",").map(searchKey);
  const closeness = ({ key, about }) => {
    if (key === searchKey(text)) return 0;
    if (!within.every((part) => searchKey(about).includes(part))) return -1;
    return [key === name, key.startsWith(name), key.includes(` ${name}`), key.includes(name)].indexOf(true);
  };
  const found = searchable.filter(({ key }) => key.includes(name)).map((entry) => ({ ...entry, rank: closeness(entry) }));
  return found.filter(({ rank }) => rank >= 0).sort((a, b) => a.rank - b.rank).slice(0, MOST_FOUND);
}

function startSearch() {
  const [form, query, list] = ["search", "query", "found"].map(byId);
  function offer() {
    const items = (query.value.trim() ? matches(query.value) : []).map(({ name, about, go }) => {
      const button = tag("button", { type: "button" }, `${name} `, tag("small", {}, about));
      button.addEventListener("click", () => {
        query.value = name;
        query.focus();
        list.hidden = true;
        go();
      });
      return tag("li", {}, button);
    });
    const nothing = tag("li", { class: "note" }, "This page has no such name. Try a larger town, or latitude and longitude: 43.2, 76.9");
    list.replaceChildren(...(items.length ? items : [nothing]));
    list.hidden = !query.value.trim();
  }
  query.addEventListener("input", offer);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    offer();
    list.querySelector("button")?.click();
  });
  form.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const stops = [query, ...list.querySelectorAll("button")];
    if (step && !list.hidden) {
      event.preventDefault();
      stops[stops.indexOf(event.target) + step]?.focus();
    }
    if (event.key === "Escape") {
      query.focus();
      list.hidden = true;
    }
  });
  for (const kind of ["pointerdown", "focusin"]) document.addEventListener(kind, ({ target }) => form.contains(target) || (list.hidden = true));
}
