// What Streamlit calls, on mounting and whenever the data or the theme changes.

import { Camera } from "./camera.js";
import { element, load, write } from "./dom.js";
import { Pane } from "./pane.js";
import { listDay, Player, today } from "./player.js";

/** @import { Component, Data, Layer } from "./types.js" */

const REST_MS = 350; // after which a map that has moved asks for more of a large town

/** Maps side by side that pan and zoom together, with a player if they have a timeline. */
class Maps {
  /** @param {Data} data */
  constructor(data) {
    this.data = data;
    /** @type {Component["setTriggerValue"]} */
    this.report = () => {};
    this.due = false;
    this.resting = 0;
    this.camera = new Camera(data.place);
    this.camera.moved = () => {
      for (const pane of this.panes) pane.stale = true;
      if (!this.due) requestAnimationFrame(() => this.due && this.paint());
      this.due = true;
      clearTimeout(this.resting);
      this.resting = setTimeout(() => this.askForDetail(), REST_MS);
    };
    this.panes = data.sides.map(() => new Pane(this.camera, (pick) => pick && this.report("pick", pick)));
    this.player = new Player(
      () => this.paint(),
      (day) => this.report("carry_on", { day }),
    );
    this.root = element(
      "div",
      { class: "maps" },
      element("div", { class: "panes" }, ...this.panes.map((pane) => pane.root)),
    );
    if (data.timeline) this.root.append(this.player.root);
    new ResizeObserver(([{ contentRect }]) => {
      if (!contentRect.width) return;
      Object.assign(this.camera, { width: contentRect.width, height: contentRect.height }).moved();
      this.paint();
    }).observe(this.panes[0].surface);
    this.plan = this.picked = "";
  }

  /** @param {Data} data */
  async update(data) {
    this.data = data;
    this.root.ariaBusy = "true";
    const addresses = [data.timeline, data.marks, ...data.sides.map((side) => side.sheet)];
    const [timeline, marks, ...sheets] = await Promise.all(addresses.map((address) => address && load(address)));
    if (data !== this.data) return;
    const elsewhere = `${data.place.box}` !== `${this.camera.place.box}`;
    this.camera.place = data.place;
    if (elsewhere) this.camera.reset();
    if (data.height) this.root.style.setProperty("--map-height", `${data.height}px`);
    const [red, green, blue] = getComputedStyle(this.root).color.match(/\d+/g) ?? [];
    this.root.classList.toggle("dark", Number(red) + Number(green) + Number(blue) > 380);
    for (const [index, pane] of this.panes.entries()) {
      pane.show(data.sides[index], sheets[index], (index === sheets.length - 1 && marks) || []);
    }
    if (timeline && (timeline !== this.player.timeline || data.plan !== this.plan)) {
      this.player.show(timeline, data.plan === this.plan ? this.player.day : -1);
    }
    /** @type {Layer[]} */
    const marked = marks || [];
    const picked = marked.findLast((layer) => layer.shapes.length)?.shapes.flat() ?? [];
    if (`${picked}` !== this.picked) this.camera.reveal(picked);
    [this.plan, this.picked] = [data.plan ?? "", `${picked}`];
    this.camera.moved(); // which asks again for detail, should a click have overtaken the request
    this.paint();
    this.root.ariaBusy = "false";
  }

  askForDetail() {
    const { camera } = this;
    const sent = camera.place.window;
    if (!sent || !this.root.isConnected) return;
    const box = camera.zoom < 1.5 ? [] : camera.box(0.2);
    const enough = box.length ? camera.inside(sent) && sent[2] - sent[0] < 1.5 * (box[2] - box[0]) : !sent.length;
    if (!enough) this.report("view", { box });
  }

  paint() {
    const { day, step, timeline } = this.player;
    this.due = false;
    if (!this.root.isConnected || this.camera.width < 2) return;
    for (const [index, pane] of this.panes.entries()) {
      pane.paint(day);
      write(pane.served, timeline.served[index]?.[step] ?? "");
    }
    if (this.data.timeline) this.player.paint();
  }
}

/** Kept by name, so that the view and the day outlast a visit to another page. @type {Map<string, Maps>} */
const mounted = new Map();
/** @type {() => void} */
let updateList = () => {};

addEventListener("relight-day", () => {
  updateList();
  const curves = /** @type {HTMLElement | null} */ (document.querySelector(".day-cursor"));
  if (curves) curves.style.left = `${100 * today.share}%`;
});

/** @param {Component & {data: {name: string}}} component */
export default async function ({ data, parentElement, setTriggerValue }) {
  try {
    if (data.listings) {
      const root = parentElement.querySelector(".jobs") ?? parentElement.appendChild(element("div", { class: "jobs" }));
      const listings = await load(data.listings);
      updateList = listDay(/** @type {HTMLElement} */ (root), listings, (pick) => setTriggerValue("pick", pick));
      return updateList();
    }
    const maps = mounted.get(data.name) ?? new Maps(data);
    mounted.set(data.name, maps);
    maps.report = setTriggerValue;
    if (maps.root.parentNode !== parentElement) parentElement.append(maps.root);
    await maps.update(data);
  } catch (error) {
    // A file is gone once the page has run again, and that run brings its successor.
    if (!(error instanceof SyntaxError)) throw error;
  }
}
