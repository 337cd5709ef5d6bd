// All but the layer itself: sea, land, lakes, borders and names. The region is left clear, so that
// the layer shows through from below with a smooth coast.
"use strict";

function linePath(sheet, points) {
  const path = new Path2D();
  for (const [lon, lat] of points) path.lineTo(...sheet.pixelOf(...project(lon, lat)));
  return path;
}

const steps = (from, to, count = 90) => Array.from({ length: count + 1 }, (_, i) => from + ((to - from) * i) / count);

// Meridians and parallels at a round spacing.
function graticule(sheet) {
  const [west, south, east, north] = data.baseMap.bounds;
  const least = (130 * sheet.metres) / RADIUS / DEGREE;
  const step = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30].find((each) => each >= least) ?? 30;
  const centre = sheet.placeOf(sheet.width / 2, sheet.height / 2) ?? origin;
  const about = (middle, low, high) => [Math.max(middle - 20 * step, low), Math.min(middle + 20 * step, high)];
  const [lons, lats] = [about(centre.lon, west, east), about(centre.lat, south, north)];
  const path = new Path2D();
  for (let lon = Math.ceil(lons[0] / step) * step; lon <= lons[1]; lon += step) {
    path.addPath(linePath(sheet, steps(...lats).map((lat) => [lon, lat])));
  }
  for (let lat = Math.ceil(lats[0] / step) * step; lat <= lats[1]; lat += step) {
    path.addPath(linePath(sheet, steps(...lons).map((lon) => [lon, lat])));
  }
  return path;
}

function paintBaseMap(canvas, sheet, density, seen) {
  Object.assign(canvas, { width: Math.ceil(sheet.width * density), height: Math.ceil(sheet.height * density) });
  const pen = canvas.getContext("2d");
  pen.scale(density, density);
  pen.lineJoin = "round";
  const { SEA, LAKE, SHORE, LAND, BORDER, INK } = data.inks;
  const fill = (path, fillStyle) => Object.assign(pen, { fillStyle }).fill(path);
  const stroke = (path, strokeStyle, lineWidth) => Object.assign(pen, { strokeStyle, lineWidth }).stroke(path);
  const lines = (kind, least = 1) => outlines[kind].path(sheet, { isLine: true, least });
  const isDistant = sheet.metres > DISTANT;

  pen.fillStyle = origin.name === "equalEarth" ? "#fff" : SEA;
  pen.fillRect(0, 0, sheet.width + 1, sheet.height + 1);
  if (origin.name === "equalEarth") {
    const side = (turn) => steps(-90 * turn, 90 * turn).map((lat) => [origin.lon + 180 * turn, lat]);
    fill(linePath(sheet, [...side(1), ...side(-1)]), SEA);
  }
  stroke(graticule(sheet), "#ffffffb0", 1);
  const [borders, region] = [lines("countries"), outlines.region.path(sheet)];
  fill(outlines.countries.path(sheet), LAND);
  stroke(borders, BORDER, 0.7);
  pen.globalCompositeOperation = "destination-out";
  fill(outlines.cells?.path(sheet) ?? region, "#000");
  pen.globalCompositeOperation = "source-over";

  pen.save();
  pen.clip(region);
  if (!isDistant) {
    const provinces = lines("borders");
    stroke(provinces, "#00000026", 1.9);
    stroke(provinces, "#ffffffc0", 0.8);
  }
  if (outlines.zones.rings.length) {
    const zones = lines("zones");
    if (!isDistant) stroke(zones, "#ffffff90", 2);
    stroke(zones, "#333333", isDistant ? 0.4 : 0.7);
  }
  if (data.baseMap.hasBorders) stroke(borders, "#333333", isDistant ? 0.4 : 0.9);
  pen.restore();
  stroke(lines("region", 0), INK, isDistant ? 0.4 : 0.9);
  const lakes = outlines.lakes.path(sheet, { least: 4 });
  fill(lakes, LAKE);
  stroke(lakes, SHORE, 0.6);
  paintLabels(pen, sheet, seen);
}
