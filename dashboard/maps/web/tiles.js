// The street map: raster tiles, asked for only as they come into view.

/** @import { Camera } from "./camera.js" */

const [UNIT_ZOOM, LAST_ZOOM, TILE_PIXELS, TILES_KEPT] = [20, 19, 256, 400];
/** @type {Map<string, HTMLImageElement>} */
const tiles = new Map();

/**
 * Returns whether any could be drawn.
 * @param {CanvasRenderingContext2D} pen @param {Camera} camera @param {string} template @param {() => void} arrived
 */
export function paintTiles(pen, camera, template, arrived) {
  const [scale, left, top] = camera.transform;
  const zoom = Math.max(0, Math.min(Math.round(UNIT_ZOOM + Math.log2(scale)), LAST_ZOOM));
  const [size, count] = [TILE_PIXELS * 2 ** (UNIT_ZOOM - zoom) * scale, 2 ** zoom];
  const [west, north] = [left - camera.place.origin[0] * scale, top - camera.place.origin[1] * scale];
  let any = false;
  for (let row = Math.max(Math.floor(-north / size), 0); north + row * size < camera.height && row < count; row++) {
    for (let column = Math.floor(-west / size); west + column * size < camera.width; column++) {
      const wrapped = ((column % count) + count) % count;
      const url = template.replace("{z}", `${zoom}`).replace("{x}", `${wrapped}`).replace("{y}", `${row}`);
      const tile = tiles.get(url) ?? Object.assign(new Image(), { referrerPolicy: "origin", src: url });
      if (tiles.size > TILES_KEPT) tiles.clear();
      tiles.set(url, tile);
      if (!tile.complete) tile.addEventListener("load", arrived, { once: true });
      else if (tile.naturalWidth) {
        pen.drawImage(tile, west + column * size, north + row * size, size + 0.5, size + 0.5);
        any = true;
      }
    }
  }
  return any;
}
