// The map in view as a picture for a report: with its title, key, scale bar and source.
"use strict";
const PAD = 14;

function brokenLines(pen, text, width) {
  const lines = [""];
  for (const word of text.split(" ")) {
    if (lines.at(-1) && pen.measureText(lines.at(-1) + word).width > width) lines.push("");
    lines[lines.length - 1] += `${word} `;
  }
  return lines;
}

function paintScaleBar(pen, sheet, left, bottom) {
  const ends = [-50, 50].map((step) => sheet.placeOf(sheet.width / 2 + step, sheet.height / 2));
  if (!ends.every(Boolean) || sheet.metres > DISTANT) return; // no one scale holds for a hemisphere
  const perPixel = metresBetween(...ends) / 100 / 1000;
  const km = roundStep(50 * perPixel);
  pen.fillStyle = "#ffffffd0";
  pen.fillRect(left - 4, bottom - 18, km / perPixel + 8, 22);
  pen.fillStyle = data.inks.INK;
  pen.fillRect(left, bottom - 2, km / perPixel, 2);
  pen.fillText(`${figure(km, decimalsOf(km))} km`, left, bottom - 16);
}

// Returns the row below it.
function paintKey(pen, layer, top, width) {
  const block = (colour, ...box) => {
    Object.assign(pen, { fillStyle: colour }).fillRect(...box);
    pen.fillStyle = data.inks.INK;
  };
  if (layer.scale) {
    const [length, { colours }] = [Math.min(width - 40, 560), layer.scale];
    const left = PAD + (width - length) / 2;
    colours.forEach((colour, i) => block(colour, left + (i * length) / colours.length, top, length / colours.length + 0.5, 13));
    openEnds(layer).forEach((isOpen, end) => {
      const tip = new Path2D(`M${left + end * length} ${top}l${end ? 9 : -9} 6.5l${end ? -9 : 9} 6.5`);
      if (isOpen) Object.assign(pen, { fillStyle: colours.at(-end) }).fill(tip);
      pen.fillStyle = data.inks.INK;
    });
    for (const { along, text } of ticksOf(layer.scale, length / 52)) pen.fillText(text, left + along * length - pen.measureText(text).width / 2, top + 17);
    return top + 38;
  }
  let left = PAD;
  for (const { title, colour, isHatched } of legendEntries(layer)) {
    const length = 38 + pen.measureText(title).width;
    if (left > PAD && left + length > PAD + width) [left, top] = [PAD, top + 19];
    block(colour, left, top, 18, 12);
    if (isHatched) Object.assign(pen, { strokeStyle: "#fff" }).stroke(new Path2D([-6, 0, 6, 12].map((x) => `M${left + x} ${top + 12}l12 -12`).join("")));
    pen.fillText(title, left + 23, top);
    left += length;
  }
  return top + 24;
}

function pictureOf(layer) {
  const { sheet } = sheetInView();
  const density = Math.max(2, 1600 / sheet.width);
  const [field, baseMap] = [tag("canvas"), tag("canvas")];
  paintField(field, gridPlaces(sheet.finer(density)), layer, density);
  paintBaseMap(baseMap, sheet, density, [0, 0, sheet.width, sheet.height]);

  const draft = tag("canvas", { width: Math.ceil(density * (sheet.width + 2 * PAD)), height: Math.ceil(density * (sheet.height + 700)) });
  const pen = draft.getContext("2d");
  Object.assign(pen, { fillStyle: "#fff" }).fillRect(0, 0, draft.width, draft.height);
  pen.scale(density, density);
  let top = PAD;
  function write(text, size, weight, fillStyle = data.inks.INK) {
    Object.assign(pen, { font: `${weight} ${size}px ${FONT}`, fillStyle, textBaseline: "top" });
    for (const line of brokenLines(pen, text, sheet.width)) {
      pen.fillText(line, PAD, top, sheet.width);
      top += Math.round(1.35 * size);
    }
  }
  write(data.title, 20, 600);
  write(legendTitle(layer), 14, 400);
  top += 4;
  for (const canvas of [field, baseMap]) pen.drawImage(canvas, PAD, top, sheet.width, sheet.height);
  pen.font = `12px ${FONT}`;
  paintScaleBar(pen, sheet, PAD + 12, top + sheet.height - 10);
  top = paintKey(pen, layer, top + sheet.height + 10, sheet.width);
  const isPriced = data.layers[layer.name].isLive || state.mount === BEST;
  const { prices } = state;
  const each = mounts.map(({ name }) => `${prices[`${name}.capex`]} + ${prices[`${name}.opex`]} a year (${name})`);
  const costs = `Costs in ${money.currency}/kWp: ${each.join(", ")}; land ${prices.land_rent} ${money.currency}/ha a year; discount rate ${tidy(prices.discount_rate)} %.`;
  write([isPriced && costs, data.source, data.credits, "Made by heliomap."].filter(Boolean).join(" "), 10, 400, "#55616d");

  const picture = tag("canvas", { width: draft.width, height: Math.ceil(density * (top + PAD / 2)) });
  picture.getContext("2d").drawImage(draft, 0, 0);
  return picture;
}
