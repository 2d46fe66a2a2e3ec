/** @import { Place } from "./types.js" */

const MARGIN = 18;
const CLOSEST_FIRST_SCALE = 2 ** -3; // pixels a unit: zoom 17
const DRAG_PIXELS = 5;

/** Where the maps look. Those that share one move together. */
export class Camera {
  /** @param {Place} place */
  constructor(place) {
    this.place = place;
    this.x = this.y = this.zoom = 0;
    this.width = this.height = 1;
    this.moved = () => {};
    this.reset();
  }

  reset() {
    const [left, top, right, bottom] = this.place.box;
    [this.x, this.y, this.zoom] = [(left + right) / 2, (top + bottom) / 2, 1];
    this.moved();
  }

  /** Pixels in a unit. At zoom 1 the town fits, whatever the map's size. */
  get scale() {
    const [left, top, right, bottom] = this.place.box;
    const [across, down] = [this.width, this.height].map((pixels) => Math.max(pixels - 2 * MARGIN, 1));
    return this.zoom * Math.min(across / (right - left), down / (bottom - top), CLOSEST_FIRST_SCALE);
  }

  /** The scale, and where the origin is on the screen. */
  get transform() {
    const scale = this.scale;
    return [scale, this.width / 2 - this.x * scale, this.height / 2 - this.y * scale];
  }

  /** @param {number} right @param {number} down */
  pan(right, down) {
    this.x -= right / this.scale;
    this.y -= down / this.scale;
    this.moved();
  }

  /** What is in view, and this share more on each side. @param {number} spare */
  box(spare) {
    const [across, down] = [this.width, this.height].map((pixels) => ((0.5 + spare) * pixels) / this.scale);
    return [this.x - across, this.y - down, this.x + across, this.y + down].map(Math.round);
  }

  /** Whether a box holds what is in view. @param {number[]} box */
  inside(box) {
    return this.box(0).every((edge, side) => (side < 2 ? edge >= box[side] : edge <= box[side]));
  }

  /** Go to the first of these points, unless one is in view. @param {number[][]} points */
  reveal(points) {
    const [left, top, right, bottom] = this.box(0);
    if (!points.length || points.some(([x, y]) => left < x && x < right && top < y && y < bottom)) return;
    [this.x, this.y] = points[0];
    this.moved();
  }

  /** The point under these pixels stays there. @param {number} factor */
  zoomBy(factor, x = this.width / 2, y = this.height / 2) {
    this.pan(this.width / 2 - x, this.height / 2 - y);
    this.zoom = Math.max(this.zoom * Math.min(factor, 2 / this.scale), 1 / 16);
    this.pan(x - this.width / 2, y - this.height / 2);
  }

  /**
   * Follow the mouse, fingers and keys on this surface.
   * @param {HTMLElement} surface
   * @param {(x: number, y: number) => void} tap
   */
  follow(surface, tap) {
    /** @type {Map<number, PointerEvent>} */
    const held = new Map();
    let dragged = 0;
    surface.onpointerdown = (event) => {
      if (event.button) return;
      dragged = held.size ? Infinity : 0;
      held.set(event.pointerId, event);
      surface.setPointerCapture(event.pointerId);
    };
    surface.onpointermove = (event) => {
      const last = held.get(event.pointerId);
      if (!last) return;
      const other = [...held.values()].find((each) => each !== last);
      held.set(event.pointerId, event);
      dragged += apart(event, last);
      this.pan((event.x - last.x) / held.size, (event.y - last.y) / held.size);
      if (other) this.zoomBy(apart(event, other) / (apart(last, other) || 1));
    };
    surface.onpointerup = (event) => {
      if (held.delete(event.pointerId) && dragged < DRAG_PIXELS) tap(event.offsetX, event.offsetY);
    };
    surface.onpointercancel = (event) => held.delete(event.pointerId);
    surface.onwheel = (event) => {
      event.preventDefault();
      this.zoomBy(2 ** (-event.deltaY / (event.deltaMode ? 8 : 250)), event.offsetX, event.offsetY);
    };
    /** @type {Record<string, () => void>} */
    const keys = {
      ArrowLeft: () => this.pan(60, 0),
      ArrowRight: () => this.pan(-60, 0),
      ArrowUp: () => this.pan(0, 60),
      ArrowDown: () => this.pan(0, -60),
      "+": () => this.zoomBy(2),
      "=": () => this.zoomBy(2),
      "-": () => this.zoomBy(0.5),
      0: () => this.reset(),
    };
    surface.onkeydown = (event) => {
      if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      keys[event.key]();
    };
  }
}

/** @param {PointerEvent} one @param {PointerEvent} other */
function apart(one, other) {
  return Math.hypot(one.x - other.x, one.y - other.y);
}
