// Layers on a plain canvas, which needs no graphics card.

/** @import { Camera } from "./camera.js" */
/** @import { Activity, Layer, Style } from "./types.js" */
/** @typedef {CanvasRenderingContext2D} Pen */
/** @typedef {{x: number, y: number, activity: Activity}} Badge */

export const INSTANT = 1e-7;
export const BADGE_RADIUS = 9;
const ROWS_A_PATH = 24; // the time to draw a path grows faster than its length
const MOST_SPREAD = 60; // with more crews in view than this, they are dots

/** Each row's style on this day. @param {Layer} layer @param {number} day */
export function stylesOn(layer, day) {
  const style = layer.style.slice();
  for (const [when, row, becomes] of layer.changes) {
    if (when > day + INSTANT) break;
    style[row] = becomes;
  }
  return style;
}

/** @param {Pen} pen @param {Camera} camera @param {Layer} layer @param {number[]} style */
export function paintShapes(pen, camera, layer, style) {
  const [scale, left, top] = camera.transform;
  /** @type {number[][]} */
  const rowsOf = layer.styles.map(() => []);
  for (const [row, each] of style.entries()) rowsOf[each]?.push(row);
  const together = layer.kind === "lines" ? ROWS_A_PATH : 1;
  for (const [index, rows] of rowsOf.entries()) {
    const { fill, stroke, width = 1, dash = [], square } = layer.styles[index];
    Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: width, lineJoin: "bevel" });
    pen.setLineDash(dash);
    for (let first = 0; first < rows.length; first += together) {
      pen.beginPath();
      for (const row of rows.slice(first, first + together)) {
        for (const part of layer.shapes[row]) {
          const [x, y, radius] = [left + part[0] * scale, top + part[1] * scale, layer.sizes[row]];
          if (layer.kind !== "dots") pen.moveTo(x, y);
          else if (square) pen.rect(x - radius, y - radius, 2 * radius, 2 * radius);
          else pen.arc(x, y, radius, 0, 2 * Math.PI);
          for (let at = 2; at < part.length; at += 2) pen.lineTo(left + part[at] * scale, top + part[at + 1] * scale);
        }
      }
      if (fill) pen.fill("evenodd");
      if (stroke) pen.stroke();
    }
  }
  pen.setLineDash([]);
}

/** A pixel for each cell, stretched smoothly. @param {Pen} pen @param {Camera} camera @param {Layer} layer @param {number[]} style */
export function paintGrid(pen, camera, layer, style) {
  const [scale, left, top] = camera.transform;
  const [west, north, east, south, columns, rows] = layer.shapes[0][0];
  if (style.every((each) => each < 0)) return;
  const cells = new OffscreenCanvas(columns, rows);
  const small = /** @type {OffscreenCanvasRenderingContext2D} */ (cells.getContext("2d", { willReadFrequently: true }));
  for (const [cell, each] of style.entries()) {
    small.fillStyle = layer.styles[each]?.fill ?? "transparent";
    small.fillRect(cell % columns, Math.floor(cell / columns), 1, 1);
  }
  pen.drawImage(cells, left + west * scale, top + north * scale, (east - west) * scale, (south - north) * scale);
}

/**
 * In order, as far as they fit, so more appear as the map is zoomed. Returns the boxes of the sites' names.
 * @param {Pen} pen @param {Camera} camera @param {Layer} layer @param {{ink: string, paper: string}} colours
 */
export function paintLabels(pen, camera, layer, { ink, paper }) {
  const [scale, left, top] = camera.transform;
  /** @type {number[][]} */
  const taken = [];
  const sites = [];
  Object.assign(pen, { fillStyle: ink, strokeStyle: paper, lineWidth: 3, lineJoin: "round" });
  for (const [row, text] of layer.texts.entries()) {
    const [[east, south]] = layer.shapes[row];
    const [spotX, spotY] = [left + east * scale, top + south * scale];
    if (spotX < 0 || spotY < 0 || spotX > camera.width || spotY > camera.height || taken.length > 60) continue;
    const { font = "", faint } = layer.styles[layer.style[row]];
    pen.font = `${font} Helvetica, Arial, sans-serif`;
    const [length, angle, room] = [pen.measureText(text).width / 2, layer.sizes[row], faint ? 11 : 7];
    const [across, down] = [Math.cos(angle), Math.sin(angle)].map((share) => Math.abs(share) * length + room);
    const x = Math.max(across, Math.min(spotX, camera.width - across));
    const y = (faint ? [spotY] : [spotY - 16, spotY + 17]).find(
      (y) => y > down && !taken.some(([a, b, c, d]) => Math.abs(x - a) < across + c && Math.abs(y - b) < down + d),
    );
    if (y === undefined) continue;
    taken.push([x, y, across, down]);
    if (!faint) sites.push([x, y, across, down]);
    pen.save();
    pen.translate(x, y);
    pen.rotate(angle);
    pen.globalAlpha = faint ? 0.45 : 0.85;
    pen.strokeText(text, 0, 0);
    pen.globalAlpha = faint ? 0.75 : 1;
    pen.fillText(text, 0, 0);
    pen.restore();
  }
  return sites;
}

/**
 * A badge beside each crew's spot, clear of the others, with a ring that closes as its job goes on.
 * @param {Pen} pen @param {Camera} camera @param {Activity[]} crews @param {number} day @param {string} colour
 * @param {number[][]} names boxes to keep off
 */
export function paintCrews(pen, camera, crews, day, colour, names) {
  const [scale, left, top] = camera.transform;
  const [west, north, east, south] = camera.box(0.1);
  const now = crews
    .filter(({ start, end }) => start <= day + INSTANT && day + INSTANT < end)
    .filter(({ way: [x, y], doing }) => doing === "drive" || (west < x && x < east && north < y && y < south));
  const spread = now.length <= MOST_SPREAD;
  /** @type {Badge[]} */
  const badges = [];
  Object.assign(pen, { strokeStyle: colour, lineWidth: 1.2, font: "bold 10px Helvetica, Arial, sans-serif" });
  for (const activity of now) {
    const [fromX, fromY, toX, toY] = activity.way;
    const done = (day - activity.start) / (activity.end - activity.start);
    const [x, y] = [left + (fromX + done * (toX - fromX)) * scale, top + (fromY + done * (toY - fromY)) * scale];
    const badge = { x, y, activity };
    for (let turn = 0; spread; turn++) {
      const [reach, angle] = [BADGE_RADIUS * Math.sqrt(3.5 + turn), 2.4 * turn + 0.9];
      Object.assign(badge, { x: x + reach * Math.cos(angle), y: y + reach * Math.sin(angle) });
      const over = ([a, b, c, d] = names[0]) =>
        Math.abs(badge.x - a) < c && Math.abs(badge.y - b) < d + BADGE_RADIUS - 2;
      if (turn < 12 && names.some(over)) continue;
      if (badges.every((other) => Math.hypot(other.x - badge.x, other.y - badge.y) > 2 * BADGE_RADIUS + 1)) break;
    }
    badges.push(badge);
    pen.beginPath();
    pen.moveTo(x, y);
    pen.lineTo(badge.x, badge.y);
    pen.stroke();
  }
  for (const { x, y, activity } of badges) {
    const { start, end, doing, badge } = activity;
    const [face, mark] =
      doing === "work" ? [colour, "#fff"] : doing === "drive" ? ["#fff", colour] : ["#5b677d", "#ddd"];
    pen.beginPath();
    pen.arc(x, y, spread ? BADGE_RADIUS : 3, 0, 2 * Math.PI);
    pen.fillStyle = face;
    pen.fill();
    if (!spread) continue;
    pen.beginPath();
    pen.arc(x, y, BADGE_RADIUS - 1, -Math.PI / 2, 2 * Math.PI * ((day - start) / (end - start) - 0.25));
    pen.fillStyle = pen.strokeStyle = mark;
    if (doing !== "rest") pen.stroke();
    pen.fillText(badge, x, y + 0.5, 1.5 * BADGE_RADIUS);
  }
  return badges;
}
