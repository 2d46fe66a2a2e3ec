// What the server sends. Points are whole pixels of a web map at zoom 20, from the town's first component.

/**
 * @typedef {object} Style
 * @property {string} [fill]
 * @property {string} [stroke]
 * @property {number} [width]
 * @property {number[]} [dash]
 * @property {boolean} [square] for a dot
 * @property {string} [font] for a label
 * @property {boolean} [faint] for a label that names the ground, and stands on its point
 *
 * @typedef {object} Layer
 * @property {"areas" | "lines" | "dots" | "labels" | "grid"} kind
 * @property {number[][][]} shapes each row's parts, as x, y, x, y. A grid has two corners, then its columns and rows.
 * @property {Style[]} styles later ones are drawn on top
 * @property {number[]} style each row's, at first; -1 hides it
 * @property {[day: number, row: number, style: number][]} changes by day
 * @property {number[]} sizes each dot's radius, or each label's angle
 * @property {string[]} texts tooltips, or the labels themselves
 * @property {string[]} picks what a click on each row reports
 *
 * @typedef {object} Activity
 * @property {number} start
 * @property {number} end
 * @property {"work" | "drive" | "rest"} doing
 * @property {number[]} way x, y at the start and at the end
 * @property {string} badge
 * @property {string} tip
 * @property {string} pick
 *
 * @typedef {{layers: Layer[], crews: Activity[]}} Sheet
 *
 * @typedef {object} Place
 * @property {number[]} box left, top, right, bottom of the first view
 * @property {number[] | null} window where a large town has been sent in more detail; empty for nowhere
 * @property {number[]} origin on the world map
 * @property {number | null} metres in one unit, where that is known
 * @property {{url: string, credit: string, link: string} | null} tiles
 *
 * @typedef {object} Side
 * @property {string} sheet its address
 * @property {string} title
 * @property {string} [colour]
 *
 * @typedef {object} Timeline
 * @property {number[]} days of each step. The first may be -1, for the earthquake itself.
 * @property {number} charted the last day of the curves
 * @property {number} busy the day by which nearly everyone is back
 * @property {string[]} labels of each step
 * @property {string[][]} served on each side, at each step
 * @property {boolean} carryOn
 *
 * @typedef {{start: number, end: number, at?: number, cells: string[], pick: string}} Entry
 * @typedef {{title: string, heads: string[], none: string, entries: Entry[]}} Listing
 *
 * @typedef {object} Data
 * @property {Place} place
 * @property {Side[]} sides
 * @property {number} [height]
 * @property {string} [timeline] its address
 * @property {string} [plan] the replay starts afresh when this changes
 * @property {string} [marks] the address of layers to lay over the last side
 * @property {string} [listings] their address, for the list that follows the day
 *
 * @typedef {object} Component
 * @property {string} key
 * @property {Data} data
 * @property {HTMLElement} parentElement
 * @property {(name: string, value: unknown) => void} setTriggerValue
 */

export {};
