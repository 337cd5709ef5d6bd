// Between degrees and the map's metres, on a sphere. Leaflet pans and zooms over those metres.
"use strict";
const RADIUS = 6371000;
const DISTANT = 14000; // metres to a pixel, from which a view is of continents
const DEGREE = Math.PI / 180;

// Each gives `forward` and `inverse`, in radians from the central meridian and on a unit sphere.
const PROJECTIONS = {
  // Lambert's azimuthal equal-area.
  azimuthal(centre) {
    const [sine, cosine] = [Math.sin(centre), Math.cos(centre)];
    return {
      forward(lon, lat) {
        const [up, out] = [Math.sin(lat), Math.cos(lat) * Math.cos(lon)];
        const k = Math.sqrt(2 / Math.max(1 + sine * up + cosine * out, 1e-9));
        return [k * Math.cos(lat) * Math.sin(lon), k * (cosine * up - sine * out)];
      },
      inverse(x, y) {
        const square = x * x + y * y;
        const [near, k] = [1 - square / 2, Math.sqrt(1 - square / 4)];
        return [Math.atan2(x * k, cosine * near - y * sine * k), Math.asin(near * sine + y * k * cosine)];
      },
    };
  },
  // Šavrič, Patterson and Jenny (2019).
  equalEarth() {
    const m = Math.sqrt(3) / 2;
    const height = (t) => t * (1.340264 - 0.081106 * t ** 2 + t ** 6 * (0.000893 + 0.003796 * t ** 2));
    const slope = (t) => 1.340264 - 3 * 0.081106 * t ** 2 + t ** 6 * (7 * 0.000893 + 9 * 0.003796 * t ** 2);
    return {
      forward(lon, lat) {
        const t = Math.asin(m * Math.sin(lat));
        return [(lon * Math.cos(t)) / (m * slope(t)), height(t)];
      },
      inverse(x, y) {
        let t = y / 1.3;
        for (let round = 0; round < 4; round++) t -= (height(t) - y) / slope(t);
        return [(m * x * slope(t)) / Math.cos(t), Math.abs(y) > 1.31737 ? NaN : Math.asin(Math.sin(t) / m)];
      },
    };
  },
  mercator: () => ({
    forward: (lon, lat) => [lon, Math.asinh(Math.tan(Math.min(Math.max(lat, -1.5), 1.5)))],
    inverse: (x, y) => [x, Math.atan(Math.sinh(y))],
  }),
};
const origin = data.baseMap.projection;
const projection = PROJECTIONS[origin.name](origin.lat * DEGREE);

// Outlines are in the map's own longitudes, which may run past 180.
function project(lon, lat) {
  const [x, y] = projection.forward((lon - origin.lon) * DEGREE, lat * DEGREE);
  return [RADIUS * x, RADIUS * y];
}

// Null off the globe.
function unproject(x, y) {
  const [lon, lat] = projection.inverse(x / RADIUS, y / RADIUS);
  return Math.abs(lon) <= Math.PI && lat === lat ? { lon: origin.lon + lon / DEGREE, lat: lat / DEGREE } : null;
}

const toLeaflet = ({ lat, lon }) => L.latLng(project(wrapped(lon, origin.lon), lat).reverse());
const fromLeaflet = ({ lat, lng }) => unproject(lng, lat);
const metresBetween = (one, other) => L.CRS.Earth.distance(L.latLng(one.lat, one.lon), L.latLng(other.lat, other.lon));

// A part of the map as pixels: its top left corner in metres, the metres of a pixel, and its size.
class Sheet {
  constructor(left, top, metres, width, height) {
    Object.assign(this, { left, top, metres, width, height });
  }

  pixelOf(x, y) {
    return [(x - this.left) / this.metres, (this.top - y) / this.metres];
  }

  placeOf(column, row) {
    return unproject(this.left + column * this.metres, this.top - row * this.metres);
  }

  // With `density` pixels to each of these.
  finer(density) {
    return new Sheet(this.left, this.top, this.metres / density, Math.ceil(this.width * density), Math.ceil(this.height * density));
  }
}
