// The map that is panned, zoomed, pointed at and clicked.
"use strict";
const MARGIN = 0.15; // of the view, drawn beyond each side for a drag to uncover
const MOST_PIXELS = 1.6e6; // of the layer's picture
const viewer = {};

const boundsOf = (points) => L.latLngBounds(points.map(([lon, lat]) => project(lon, lat).reverse()));

function sheetInView(margin = 0) {
  const { map } = viewer;
  const size = map.getSize();
  const beyond = size.multiplyBy(margin).round();
  const corner = map.containerPointToLatLng(beyond.multiplyBy(-1));
  const sheet = new Sheet(corner.lng, corner.lat, 2 ** -map.getZoom(), size.x + 2 * beyond.x, size.y + 2 * beyond.y);
  return { sheet, seen: [beyond.x, beyond.y, beyond.x + size.x, beyond.y + size.y] };
}

function frameRegion() {
  const { map } = viewer;
  const buttons = origin.name === "equalEarth" ? 16 : 44; // a globe leaves their corner free
  map.setMaxBounds(null); // or a far island would push the mainland off the middle
  map.fitBounds(boundsOf(data.baseMap.frame), { paddingTopLeft: [buttons, 16], paddingBottomRight: [16, 16], animate: false });
  map.setMaxBounds(boundsOf(data.baseMap.whole).pad(0.35).extend(map.getBounds().pad(0.02)));
  viewer.framed = currentView();
}

function currentView() {
  const { lat, lon } = fromLeaflet(viewer.map.getCenter()) ?? origin;
  return { lat, lon: wrapped(lon), zoom: viewer.map.getZoom() };
}

function limitZoom() {
  const { map } = viewer;
  const whole = boundsOf(data.baseMap.whole);
  const cell = Math.min(grid.lat[1] - grid.lat[0], 1) * DEGREE * RADIUS;
  map.options.minZoom = -30;
  map.options.maxZoom = 10;
  const [widest, framed] = [whole, boundsOf(data.baseMap.frame)].map((bounds) => map.getBoundsZoom(bounds, false, L.point(60, 32)));
  map.options.minZoom = widest - 0.3;
  map.options.maxZoom = Math.max(Math.log2(200 / cell), framed + 2);
}

async function drawLayer() {
  const layer = (viewer.layer = await chosenLayer());
  paintField(viewer.field.getElement(), viewer.places, layer, viewer.density);
  showLegend(layer);
  showReadout(viewer.pointed);
  byId("map").dataset.shown = `${layer.name} ${mounts[state.mount]?.name ?? "best"}`;
}

function drawView() {
  const { sheet, seen } = sheetInView(MARGIN);
  const bounds = [[sheet.top, sheet.left], [sheet.top - sheet.height * sheet.metres, sheet.left + sheet.width * sheet.metres]];
  viewer.density = Math.min(devicePixelRatio, Math.sqrt(MOST_PIXELS / sheet.width / sheet.height));
  viewer.places = gridPlaces(sheet.finer(viewer.density));
  paintBaseMap(viewer.baseMap.getElement(), sheet, Math.min(devicePixelRatio, 2), seen);
  viewer.scaleBar.getContainer().hidden = sheet.metres > DISTANT; // no one scale holds for a hemisphere
  for (const overlay of [viewer.field, viewer.baseMap]) overlay.setBounds(L.latLngBounds(bounds));
}

function showReadout(place) {
  const cell = place && viewer.layer && isColoured(place) ? cellAt(place) : -1;
  viewer.pointed = place;
  byId("readout").hidden = cell < 0;
  if (cell < 0) return;
  const { name, unit, values, hatched } = viewer.layer;
  const doubt = hatched?.[cell] === 0 ? `, but ${TOO_CLOSE.toLowerCase()}` : "";
  const value = Number.isNaN(values[cell]) ? "No value" : withUnit(written(name, values[cell]), unit) + doubt;
  const area = outlines.zones.names[outlines.zones.at(place)] ?? outlines.provinces.names[outlines.provinces.at(place)];
  byId("readout").replaceChildren(tag("b", {}, value), [area, coordinates(place)].filter(Boolean).join(" · "));
}

function choose(place) {
  if (place) change({ place: { lat: +place.lat.toFixed(4), lon: +wrapped(place.lon).toFixed(4) }, tab: "place" });
}

// Outlines a zone or a province; with no rings, none.
function lightUp(rings = []) {
  for (const line of viewer.lights) line.setLatLngs(rings);
}

function zoomTo(rings) {
  if (rings.length) viewer.map.fitBounds(L.latLngBounds(rings.flat()), { padding: [40, 40], animate: false });
}

function addHomeButton(zoomControl) {
  const button = tag("a", { href: "#", role: "button", title: "Show the whole region", "aria-label": "Show the whole region" }, "⌂");
  L.DomEvent.disableClickPropagation(button).on(button, "click", (event) => (event.preventDefault(), frameRegion()));
  zoomControl.getContainer().append(button);
}

function listenToMap(map) {
  const element = map.getContainer();
  map.on("moveend", () => change({ view: currentView() }));
  map.on("resize", limitZoom);
  map.on("click", ({ latlng }) => {
    choose(fromLeaflet(latlng));
    // On a narrow screen the panel is below the map.
    const isOutOfSight = byId("panel").getBoundingClientRect().top > innerHeight - 120;
    if (isOutOfSight && byId("panel").offsetTop > byId("key").offsetTop) byId("stage").scrollIntoView();
  });
  map.on("mousemove", ({ latlng }) => showReadout(fromLeaflet(latlng)));
  map.on("mouseout", () => showReadout(null));
  // Not :focus-visible, which also holds when Leaflet takes the focus after a click.
  const aim = (isKeyed) => element.classList.toggle("keyed", isKeyed) && showReadout(currentView());
  element.addEventListener("keyup", () => aim(true));
  for (const kind of ["pointerdown", "blur"]) element.addEventListener(kind, () => aim(false));
  map.on("moveend", () => aim(element.classList.contains("keyed")));
  map.on("keydown", ({ originalEvent: { key, target } }) => key === "Enter" && target === element && choose(currentView()));
  // Until the map is taken hold of, the wheel scrolls the page.
  map.on("focus", () => map.scrollWheelZoom.enable());
  map.on("blur", () => map.scrollWheelZoom.disable());
}

function startViewer() {
  const distance = (...ends) => (ends.every(fromLeaflet) ? metresBetween(...ends.map(fromLeaflet)) : L.CRS.Simple.distance(...ends));
  const map = (viewer.map = L.map("map", {
    crs: { ...L.CRS.Simple, distance },
    zoomSnap: 0,
    attributionControl: false,
    scrollWheelZoom: false,
  }));
  limitZoom();
  frameRegion();
  [viewer.field, viewer.baseMap] = [1, 2].map((zIndex) => L.svgOverlay(tag("canvas"), map.getBounds(), { zIndex }).addTo(map));
  const styles = (width) => [{ color: "#fff", weight: width + 3 }, { color: "#111", weight: width }].map((style) => ({ ...style, fill: false, interactive: false }));
  viewer.lights = styles(2.5).map((style) => L.polygon([], style).addTo(map));
  const marks = styles(2).map((style) => L.circleMarker([0, 0], { ...style, radius: 7 }));
  viewer.scaleBar = L.control.scale({ imperial: false }).addTo(map);
  addHomeButton(map.zoomControl);
  listenToMap(map);
  watch(["view"], drawView);
  watch(["view", "layer", "mount", "month", "shared", "cells", "prices"], drawLayer);
  watch(["place"], () => marks.forEach((mark) => (state.place ? mark.setLatLng(toLeaflet(state.place)).addTo(map) : mark.remove())));
}
