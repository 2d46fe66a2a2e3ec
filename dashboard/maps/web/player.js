import { button, element, write } from "./dom.js";
import { INSTANT } from "./paint.js";

/** @import { Listing, Timeline } from "./types.js" */

const [SHAKING_SECONDS, BUSY_SECONDS, LAST_SECONDS] = [1, 13, 4];
const MOST_LISTED = 60;

/** The day that the page shows. Whatever follows it listens for "relight-day". */
export const today = { day: 0, label: "", share: 0 };

/** Play, the slider and Carry on. Nothing here asks the server, but for the last. */
export class Player {
  /** @param {() => void} moved @param {(day: number) => void} carryOn */
  constructor(moved, carryOn) {
    /** @type {Timeline} */
    this.timeline = { days: [0], charted: 0, busy: 0, labels: [""], served: [], carryOn: false };
    this.moved = moved;
    this.position = 0; // in steps, and between two while it plays
    this.frame = 0;
    this.play = button("Play", () => (this.frame ? this.seek(this.step) : this.start()), { class: "play" });
    this.slider = element("input", { type: "range", min: "0", "aria-label": "Day" });
    this.slider.oninput = () => this.seek(this.slider.valueAsNumber);
    this.label = element("output", { "aria-live": "off" });
    this.carry = button("Carry on from here", () => {
      this.seek(this.step);
      carryOn(Math.max(this.day, 0));
    });
    this.carry.title = "Make this moment the new start, with the work that is left as the damage report.";
    this.root = element("div", { class: "player" }, this.play, this.slider, this.label, this.carry);
  }

  get step() {
    return Math.floor(this.position);
  }

  get day() {
    const [now, next = now] = this.timeline.days.slice(this.step, this.step + 2);
    return now < 0 ? now : now + (next - now) * (this.position - this.step);
  }

  /** @param {Timeline} timeline @param {number} day */
  show(timeline, day) {
    this.timeline = timeline;
    this.slider.max = `${timeline.days.length - 1}`;
    this.carry.hidden = !timeline.carryOn;
    this.seek(
      Math.max(
        timeline.days.findLastIndex((each) => each <= day + INSTANT),
        0,
      ),
    );
  }

  /** Stop there. @param {number} step */
  seek(step) {
    cancelAnimationFrame(this.frame);
    this.frame = 0;
    this.position = step;
    this.moved();
  }

  start() {
    const last = this.timeline.days.length - 1;
    const busy = this.timeline.days.findLastIndex((day) => day <= this.timeline.busy) + 1;
    const slow = Math.max(busy / BUSY_SECONDS, 1.5);
    const quick = Math.max((last - busy) / LAST_SECONDS, slow);
    let before = performance.now();
    if (this.position >= last) this.position = 0;
    const advance = () => {
      const stepsASecond = this.day < 0 ? 1 / SHAKING_SECONDS : this.step < busy ? slow : quick;
      this.position += (stepsASecond * Math.min(performance.now() - before, 500)) / 1000;
      before = performance.now();
      if (this.position >= last || !this.root.isConnected) return this.seek(Math.min(this.step, last));
      this.frame = requestAnimationFrame(advance);
      this.moved();
    };
    advance();
  }

  paint() {
    const { labels, charted } = this.timeline;
    write(this.play, this.frame ? "Pause" : "Play"); // one button, so that it keeps the focus
    this.play.classList.toggle("playing", this.frame > 0);
    write(this.label, labels[this.step]);
    this.slider.value = `${this.step}`;
    this.slider.ariaValueText = labels[this.step];
    const day = Math.max(this.day, 0);
    const label = labels[this.day < 0 ? 1 : this.step];
    Object.assign(today, { day, label, share: Math.min(day / (charted || 1), 1) });
    dispatchEvent(new Event("relight-day"));
  }
}

/**
 * The day's jobs and switching steps, each a button that picks it.
 * @param {HTMLElement} root @param {Listing[]} listings @param {(pick: string) => void} report
 * @returns {() => void} what brings them up to date
 */
export function listDay(root, listings, report) {
  let drawn = "";
  return () => {
    const now = today.day + INSTANT;
    const shown = listings.map(({ entries }) => entries.filter(({ start, end }) => start <= now && now < end));
    const look = today.label + shown.flat().map(({ pick, start, at = 0 }) => [pick, start, at <= now]);
    if (look === drawn) return;
    drawn = look;
    const parts = listings.flatMap(({ title, heads, none }, index) => {
      const rows = shown[index].slice(0, MOST_LISTED).map(({ cells: [first, second, ...rest], pick, at = 0 }) => {
        const cells = [first, pick ? button(second, () => report(pick)) : second, ...rest];
        return element("tr", { class: at > now ? "later" : "" }, ...cells.map((cell) => element("td", {}, cell)));
      });
      if (!rows.length && !none) return [];
      const head = element("tr", {}, ...heads.map((text) => element("th", {}, text)));
      const more = shown[index].length - rows.length;
      return element(
        "section",
        {},
        element("h4", {}, title.replace("{}", today.label)),
        rows.length ? element("table", {}, head, ...rows) : element("p", {}, none),
        more ? element("p", {}, `And ${more.toLocaleString("en")} more.`) : "",
      );
    });
    root.replaceChildren(...parts);
  };
}
