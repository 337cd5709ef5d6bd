// Names on the map: as many as the zoom leaves room for, the most important first.
"use strict";
const FONT = 'system-ui, "Segoe UI", Roboto, "Liberation Sans", sans-serif';
const ROOM = 8; // pixels that a town's name keeps free around it
const PIXELS_OF_A_TOWN = 19000;

// `seen` is the part of the sheet that is in view, as [left, top, right, bottom].
function paintLabels(pen, sheet, seen) {
  const taken = [[seen[0], seen[1], seen[0] + 46, seen[1] + 110], [seen[0], seen[3] - 28, seen[0] + 130, seen[3]]];
  const isFree = ([left, top, right, bottom], room) =>
    left > seen[0] && top > seen[1] && right < seen[2] && bottom < seen[3] &&
    !taken.some((box) => left - room < box[2] && right + room > box[0] && top - room < box[3] && bottom + room > box[1]);

  const named = new Set();
  const isOnLand = (column, row, place = sheet.placeOf(column, row)) => place && isInside(place);

  function write(text, x, y, colour, halo) {
    Object.assign(pen, { fillStyle: colour, strokeStyle: halo, lineWidth: 2.6, textBaseline: "middle", textAlign: "left" });
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  }

  function nameTown({ name, x, y, isCapital, isInside }) {
    const [column, row] = sheet.pixelOf(x, y);
    pen.font = `${isCapital && isInside ? 600 : 400} ${isInside ? 12 : 11}px ${FONT}`;
    const width = pen.measureText(name).width;
    const sides = [[column - 3, row - 6, column + 6 + width, row + 6], [column - 6 - width, row - 6, column + 3, row + 6]];
    // Rather off the region, where it hides nothing.
    const covers = (box) => [0.2, 0.5, 0.8].filter((along) => isOnLand(box[0] + along * (box[2] - box[0]), row)).length;
    const [side] = [0, 1].filter((each) => isFree(sides[each], ROOM)).sort((a, b) => covers(sides[a]) - covers(sides[b]));
    if (side === undefined) return false;
    taken.push(sides[side]);
    const colour = isInside ? data.inks.INK : "#6b6862";
    write(name, side ? column - 6 - width : column + 6, row, colour, "#ffffffe6");
    const dot = new Path2D();
    if (isCapital) dot.rect(column - 2.5, row - 2.5, 5, 5);
    else dot.arc(column, row, isInside ? 2.2 : 1.8, 0, 2 * Math.PI);
    pen.lineWidth = 2;
    pen.stroke(dot);
    pen.fill(dot);
    return true;
  }

  // In the middle of what is seen of an outline, if the name fits inside it there.
  function nameAreas(areas, { colour, halo, font, fill, isWanted }) {
    pen.font = font;
    for (const ring of areas.rings) {
      const [[left, top], [right, bottom]] = [sheet.pixelOf(ring.left, ring.top), sheet.pixelOf(ring.right, ring.bottom)];
      const box = [Math.max(left, seen[0]), Math.max(top, seen[1]), Math.min(right, seen[2]), Math.min(bottom, seen[3])];
      if (box[2] - box[0] < 40 || box[3] - box[1] < 24) continue;
      const text = areas.names[ring.owner].toUpperCase();
      if (named.has(text)) continue;
      const half = pen.measureText(text).width / 2;
      if (2 * half > fill * (box[2] - box[0])) continue;
      for (const [across, down] of [[0.5, 0.5], [0.5, 0.35], [0.5, 0.65], [0.3, 0.5], [0.7, 0.5], [0.5, 0.15], [0.5, 0.85]]) {
        const [x, y] = [box[0] + across * (box[2] - box[0]), box[1] + down * (box[3] - box[1])];
        const place = [x - half, y - 6, x + half, y + 6];
        const holds = (point) => point && areas.at(point) === ring.owner && isWanted(point);
        if (!isFree(place, 5) || ![0, -half - 4, half + 4].every((step) => [-7, 7].every((rise) => holds(sheet.placeOf(x + step, y + rise))))) continue;
        taken.push(place);
        named.add(text);
        write(text, x - half, y, colour, halo);
        break;
      }
    }
  }

  const isInside = (place) => outlines.region.at(place) >= 0;
  const isSeen = ({ x, y }) => ((column, row) => isFree([column, row, column, row], 0))(...sheet.pixelOf(x, y));
  const importance = (town) => town.population * (town.isCapital ? (data.baseMap.hasBorders ? 1.5 : 10) : 1);
  const inView = towns.filter(isSeen).sort((a, b) => importance(b) - importance(a));
  const wanted = Math.max(((seen[2] - seen[0]) * (seen[3] - seen[1])) / PIXELS_OF_A_TOWN, 12);
  // Only the largest compete, so that no village stands where a city found no room.
  function nameTowns(candidates, count) {
    for (const town of candidates.slice(0, 4 * count)) if (count > 0 && nameTown(town)) count--;
  }

  nameTowns(inView.filter((town) => town.isInside), wanted);
  pen.letterSpacing = "1px";
  nameAreas(outlines.countries, { colour: "#75716a", halo: "#ffffff00", font: `11px ${FONT}`, fill: 0.9, isWanted: (place) => !isInside(place) });
  pen.letterSpacing = "0.5px";
  for (const areas of [outlines.zones, outlines.provinces]) {
    nameAreas(areas, { colour: "#222222", halo: "#ffffffc8", font: `italic 10px ${FONT}`, fill: 0.55, isWanted: isInside });
  }
  pen.letterSpacing = "0px";
  if (sheet.metres < DISTANT) nameTowns(inView.filter((town) => !town.isInside), Math.ceil(wanted / 3));
}
