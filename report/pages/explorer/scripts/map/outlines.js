// Countries, provinces, lakes, zones and towns, and what lies at a place.
"use strict";

class Outlines {
  constructor({ lon, lat, ends, owners, names }) {
    Object.assign(this, { lon, lat, names, x: new Float64Array(lon.length), y: new Float64Array(lon.length) });
    this.rings = Array.from(ends, (end, ring) => {
      const start = ring ? ends[ring - 1] : 0;
      let left = Infinity, right = -Infinity, bottom = Infinity, top = -Infinity;
      for (let i = start; i < end; i++) {
        const [x, y] = project(lon[i], lat[i]);
        this.x[i] = x;
        this.y[i] = y;
        left = Math.min(left, x);
        right = Math.max(right, x);
        bottom = Math.min(bottom, y);
        top = Math.max(top, y);
      }
      return { start, end, owner: owners[ring], left, right, bottom, top };
    });
  }

  // Whether the side that ends at a vertex is only where the outlines were cut.
  isCut(i) {
    const [west, south, east, north] = data.baseMap.bounds;
    const along = (values, edge) => Math.abs(values[i] - edge) < 2e-3 && Math.abs(values[i - 1] - edge) < 2e-3;
    return along(this.lon, west) || along(this.lon, east) || along(this.lat, south) || along(this.lat, north);
  }

  // The rings on a sheet that span `least` pixels, to fill or, with `isLine`, to stroke.
  path({ left, top, metres, width, height }, { isLine = false, least = 0 } = {}) {
    const path = new Path2D();
    for (const ring of this.rings) {
      if (ring.right < left || ring.left > left + width * metres || ring.bottom > top || ring.top < top - height * metres) continue;
      if (Math.max(ring.right - ring.left, ring.top - ring.bottom) < least * metres) continue;
      const closest = Math.min((ring.right - ring.left) / metres / 4, 0.9);
      for (let i = ring.start, lastX, lastY; i < ring.end; i++) {
        const x = (this.x[i] - left) / metres;
        const y = (top - this.y[i]) / metres;
        if (i > ring.start && i < ring.end - 1 && Math.abs(x - lastX) + Math.abs(y - lastY) < closest) continue;
        if (i === ring.start || (isLine && this.isCut(i))) path.moveTo(x, y);
        else path.lineTo(x, y);
        lastX = x;
        lastY = y;
      }
    }
    return path;
  }

  // The number of the outline that holds a place, or -1.
  at(place) {
    const { lng: x, lat: y } = toLeaflet(place);
    const holders = new Set();
    for (const { start, end, owner, left, right, bottom, top } of this.rings) {
      if (x < left || x > right || y < bottom || y > top) continue;
      for (let i = start + 1; i < end; i++) {
        if (this.y[i] > y === this.y[i - 1] > y) continue;
        const crossing = this.x[i] + ((y - this.y[i]) * (this.x[i - 1] - this.x[i])) / (this.y[i - 1] - this.y[i]);
        if (x < crossing && !holders.delete(owner)) holders.add(owner);
      }
    }
    return [...holders][0] ?? -1;
  }

  // One outline's rings, as Leaflet takes them.
  ringsOf(owner) {
    const points = ({ start, end }) => Array.from({ length: end - start }, (_, i) => [this.y[start + i], this.x[start + i]]);
    return this.rings.filter((ring) => ring.owner === owner).map(points);
  }
}

const outlines = {};
const towns = data.baseMap.towns.map(([name, lat, lon, population, country, province, isCapital, isInside]) => {
  const [x, y] = project(wrapped(lon, origin.lon), lat);
  return { name, lat, lon, population, province, country, isCapital, isInside, x, y };
});

async function loadOutlines() {
  const load = async ([kind, members]) => (outlines[kind] = new Outlines(await unpackAll(members)));
  await Promise.all(Object.entries(data.baseMap.outlines).map(load));
}

const isColoured = (place) => (outlines.cells ?? outlines.region).at(place) >= 0;

// A town with its distance in km, and the side of it on which the place lies.
function nearestTown(place) {
  let [town, metres] = [null, Infinity];
  for (const each of towns) {
    if (Math.abs(each.lat - place.lat) * DEGREE * RADIUS > metres) continue;
    const distance = metresBetween(each, place);
    if (distance < metres) [town, metres] = [each, distance];
  }
  if (!town) return null;
  const turn = Math.atan2(wrapped(place.lon - town.lon) * Math.cos(town.lat * DEGREE), place.lat - town.lat);
  const sides = ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"];
  return { town, km: metres / 1000, side: sides.at(Math.round(turn / DEGREE / 45)) };
}
