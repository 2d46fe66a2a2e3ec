import { button, element, write } from "./dom.js";
import { BADGE_RADIUS, INSTANT, paintCrews, paintGrid, paintLabels, paintShapes, stylesOn } from "./paint.js";
import { rowAt } from "./pointing.js";
import { paintTiles } from "./tiles.js";

/** @import { Camera } from "./camera.js" */
/** @import { Badge } from "./paint.js" */
/** @import { Layer, Sheet, Side } from "./types.js" */

const SCALE_BAR_PIXELS = 90;

/** One map. Its streets, its network and its crews each have a canvas, as they change ever more often. */
export class Pane {
  /** @param {Camera} camera @param {(pick: string) => void} report */
  constructor(camera, report) {
    this.camera = camera;
    /** @type {Sheet} */
    this.sheet = { layers: [], crews: [] };
    /** @type {Layer[]} */
    this.marks = [];
    /** @type {Badge[]} */
    this.badges = [];
    /** @type {number[][]} */
    this.names = [];
    this.day = this.changesDrawn = 0;
    this.stale = true;
    this.canvases = ["streets", "network", "crews"].map((name) => element("canvas", { class: name }));
    this.title = element("b");
    this.served = element("span");
    this.heading = element("div", { class: "map-title" }, this.title, this.served);
    this.surface = element("div", { class: "surface", tabindex: "0", role: "application" }, ...this.canvases);
    this.tip = element("div", { class: "tip", role: "tooltip", hidden: "" });
    this.bar = element("div", { class: "scale" });
    this.credit = element("a", { class: "credit", target: "_blank", rel: "noopener" });
    const zoom = element(
      "div",
      { class: "zoom" },
      button("+", () => camera.zoomBy(2), { "aria-label": "Zoom in" }),
      button("−", () => camera.zoomBy(0.5), { "aria-label": "Zoom out" }),
      button("⌂", () => camera.reset(), { "aria-label": "Reset the view", title: "Reset the view" }),
    );
    const frame = element("div", { class: "frame" }, this.surface, zoom, this.bar, this.credit, this.tip);
    this.root = element("div", { class: "pane" }, this.heading, frame);

    camera.follow(this.surface, (x, y) => report(this.point(x, y)));
    this.surface.onmousemove = (event) => event.buttons || this.point(event.offsetX, event.offsetY);
    this.surface.onmouseleave = () => this.tip.toggleAttribute("hidden", true);
  }

  /** @param {Side} side @param {Sheet} sheet @param {Layer[]} marks */
  show(side, sheet, marks) {
    Object.assign(this, { sheet, marks, stale: true });
    write(this.title, side.title);
    this.heading.hidden = !side.colour;
    this.heading.style.borderColor = side.colour ?? "";
    this.surface.ariaLabel = `Map: ${side.title}. Arrows move it, + and − zoom, and 0 resets.`;
  }

  /** Show the tooltip for this pixel, and return what a click there picks. @param {number} x @param {number} y */
  point(x, y) {
    const crew = this.badges.find((badge) => Math.hypot(badge.x - x, badge.y - y) <= BADGE_RADIUS)?.activity;
    let [text, pick] = [crew?.tip, crew?.pick];
    for (const layer of this.sheet.layers.toReversed()) {
      if (text) break;
      const row = rowAt(this.camera, layer, stylesOn(layer, this.day), [x, y]);
      [text, pick] = [layer.texts[row], layer.picks[row]];
    }
    write(this.tip, text ?? "");
    this.tip.hidden = !text;
    const left = Math.max(0, Math.min(x + 12, this.camera.width - this.tip.offsetWidth));
    const top = y > this.camera.height / 2 ? y - 14 - this.tip.offsetHeight : y + 18;
    this.tip.style.translate = `${left}px ${top}px`;
    this.surface.style.cursor = pick ? "pointer" : "";
    return pick ?? "";
  }

  /** @param {number} day */
  paint(day) {
    const { camera, sheet } = this;
    const changes = sheet.layers.reduce(
      (sum, layer) => sum + layer.changes.findLastIndex(([at]) => at <= day + INSTANT),
      0,
    );
    const look = getComputedStyle(this.root);
    if (this.stale) this.paintGround();
    if (this.stale || changes !== this.changesDrawn) {
      const pen = this.clear(1);
      const colours = { ink: look.color, paper: look.getPropertyValue("--st-background-color") };
      const labels = sheet.layers.filter((layer) => layer.kind === "labels");
      for (const layer of [...sheet.layers, ...this.marks].filter((layer) => layer.kind !== "labels")) {
        (layer.kind === "grid" ? paintGrid : paintShapes)(pen, camera, layer, stylesOn(layer, day));
      }
      this.names = labels.flatMap((layer) => paintLabels(pen, camera, layer, colours));
      this.tip.hidden = true;
    }
    this.badges = paintCrews(
      this.clear(2),
      camera,
      sheet.crews,
      Math.max(day, 0),
      look.getPropertyValue("--st-primary-color"),
      this.names,
    );
    Object.assign(this, { day, changesDrawn: changes, stale: false });
  }

  paintGround() {
    const { camera } = this;
    const { tiles, metres } = camera.place;
    this.canvases[0].hidden = !tiles;
    const streets = tiles && paintTiles(this.clear(0), camera, tiles.url, camera.moved);
    write(this.credit, streets ? tiles.credit : "");
    if (streets && tiles.link) this.credit.href = tiles.link;
    else this.credit.removeAttribute("href");
    this.bar.hidden = !metres;
    if (!metres) return;
    const most = (SCALE_BAR_PIXELS * metres) / camera.scale;
    const power = 10 ** Math.floor(Math.log10(most));
    const round = power * ([5, 2].find((digit) => digit * power <= most) ?? 1);
    this.bar.style.width = `${(SCALE_BAR_PIXELS * round) / most}px`;
    write(this.bar, round < 1000 ? `${round} m` : `${round / 1000} km`);
  }

  /** A pen for an emptied canvas. @param {number} which */
  clear(which) {
    const [canvas, { width, height }] = [this.canvases[which], this.camera];
    const sharpness = Math.min(devicePixelRatio, 2);
    const size = { width: Math.round(width * sharpness), height: Math.round(height * sharpness) };
    if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
    // The hint keeps drawing on the processor, which is many times as quick as an emulated graphics card.
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d", { willReadFrequently: true }));
    pen.setTransform(sharpness, 0, 0, sharpness, 0, 0);
    pen.clearRect(0, 0, width, height);
    return Object.assign(pen, { textAlign: "center", textBaseline: "middle" });
  }
}
