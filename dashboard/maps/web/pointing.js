// What lies under the pointer.

/** @import { Camera } from "./camera.js" */
/** @import { Layer } from "./types.js" */

const REACH = 6; // pixels

/** The nearest row that is drawn, or -1. @param {Camera} camera @param {Layer} layer @param {number[]} style @param {number[]} pixel */
export function rowAt(camera, layer, style, pixel) {
  const [scale, left, top] = camera.transform;
  const [x, y] = [(pixel[0] - left) / scale, (pixel[1] - top) / scale];
  if (layer.kind === "labels" || !layer.texts.length) return -1;
  if (layer.kind === "grid") {
    const [west, north, east, south, columns, rows] = layer.shapes[0][0];
    const [across, down] = [(x - west) / (east - west), (y - north) / (south - north)];
    const cell = Math.floor(down * rows) * columns + Math.floor(across * columns);
    return across >= 0 && across < 1 && style[cell] >= 0 ? cell : -1;
  }
  if (layer.kind === "areas") return layer.shapes.findLastIndex((rings, row) => style[row] >= 0 && inside(rings, x, y));
  let [nearest, least] = [-1, Infinity];
  for (const [row, parts] of layer.shapes.entries()) {
    if (style[row] < 0) continue;
    const reach = layer.kind === "dots" ? layer.sizes[row] + 1 : REACH;
    for (const part of parts) {
      const pixels = distanceTo(part, x, y) * scale;
      if (pixels < Math.min(least, reach)) [nearest, least] = [row, pixels];
    }
  }
  return nearest;
}

/** @param {number[]} path @param {number} x @param {number} y */
function distanceTo(path, x, y) {
  let least = Math.hypot(path[0] - x, path[1] - y);
  for (let at = 2; at < path.length; at += 2) {
    const [east, south] = [path[at] - path[at - 2], path[at + 1] - path[at - 1]];
    const back = ((path[at] - x) * east + (path[at + 1] - y) * south) / (east * east + south * south || 1);
    const share = Math.max(0, Math.min(back, 1));
    least = Math.min(least, Math.hypot(path[at] - share * east - x, path[at + 1] - share * south - y));
  }
  return least;
}

/** A ray from inside crosses the rings an odd number of times. @param {number[][]} rings @param {number} x @param {number} y */
function inside(rings, x, y) {
  let odd = false;
  for (const ring of rings) {
    for (let at = 2; at < ring.length; at += 2) {
      const [fromX, fromY, toX, toY] = ring.slice(at - 2, at + 2);
      if (fromY > y !== toY > y && x < fromX + ((toX - fromX) * (y - fromY)) / (toY - fromY)) odd = !odd;
    }
  }
  return odd;
}
