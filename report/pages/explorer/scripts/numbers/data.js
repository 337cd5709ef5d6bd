// The page's data, and the cells of its grid.
"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const mounts = data.mounts;
const FIXED = mounts.findIndex((mount) => mount.name === "fixed");
// The mount in which the land's potential is told, as in report/suitable_land.py.
const SUPPLIER = [FIXED, ...mounts.keys()].find((mount) => data.means[mount]?.suitable_capacity_gwp > 0) ?? Math.max(FIXED, 0);
const MISSING = -(2 ** 30);

// Undoes `packed` in explorer/layers.py.
async function unpack({ text, decimals }) {
  const binary = atob(text);
  const packed = new Uint8Array(binary.length);
  for (let i = 0; i < packed.length; i++) packed[i] = binary.charCodeAt(i);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const n = bytes.length / 4;
  const whole = new Int32Array(n);
  for (let i = 0, sum = 0; i < n; i++) {
    const folded = bytes[i] | (bytes[n + i] << 8) | (bytes[2 * n + i] << 16) | (bytes[3 * n + i] << 24);
    whole[i] = sum = (sum + ((folded >>> 1) ^ -(folded & 1))) | 0;
  }
  if (decimals === null) return new Float32Array(whole.buffer);
  const values = new Float64Array(n);
  const scale = 10 ** decimals;
  for (let i = 0; i < n; i++) values[i] = whole[i] === MISSING ? NaN : whole[i] / scale;
  return values;
}

// A copy of an object, with its packed members unpacked.
async function unpackAll(members) {
  const opened = Object.entries(members).map(async ([key, each]) => [key, each?.text ? await unpack(each) : each]);
  return Object.fromEntries(await Promise.all(opened));
}

const unpacked = {};

// A layer's values: for each mount, and in it each month, a run of all the cells.
function stored(name) {
  return (unpacked[name] ??= unpack(data.arrays[name]));
}

const grid = {};

async function loadGrid() {
  Object.assign(grid, await unpackAll(data.grid));
  grid.sample = data.sample && (await unpackAll(data.sample));
  grid.count = grid.rows.length;
  grid.height = grid.lat.length - 1;
  grid.width = grid.lon.length - 1;
  grid.cells = new Int32Array(grid.height * grid.width).fill(-1);
  for (let i = 0; i < grid.count; i++) grid.cells[grid.rows[i] * grid.width + grid.columns[i]] = i;
}

// 2.5 is the middle of the third cell. It runs on beyond the edges.
function placeAlong(edges, value) {
  let [low, high] = [0, edges.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (edges[middle] <= value) low = middle;
    else high = middle;
  }
  return low + (value - edges[low]) / (edges[high] - edges[low]);
}

const wrapped = (lon, centre = 0) => lon - 360 * Math.floor((lon - centre + 180) / 360);
const rowOf = (lat) => placeAlong(grid.lat, lat);
const columnOf = (lon) => placeAlong(grid.lon, wrapped(lon, (grid.lon[0] + grid.lon[grid.width]) / 2));

// The number of a cell, or -1.
function cellIn(row, column) {
  const isInside = row >= 0 && row < grid.height && column >= 0 && column < grid.width;
  return isInside ? grid.cells[(row | 0) * grid.width + (column | 0)] : -1;
}

const cellAt = ({ lat, lon }) => cellIn(rowOf(lat), columnOf(lon));

function centreOf(cell) {
  const middle = (edges, index) => (edges[index] + edges[index + 1]) / 2;
  return { lat: middle(grid.lat, grid.rows[cell]), lon: middle(grid.lon, grid.columns[cell]) };
}
