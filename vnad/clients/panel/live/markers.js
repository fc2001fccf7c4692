// Markers: each is a place on the x axis, read on every curve.

import { Actions, el, field, fill, input, select, table } from "../core/dom.js";
import { link } from "../core/link.js";
import { impedance, isReflection } from "../core/traces.js";
import { quantity, rounded } from "../core/words.js";

const places = (curve) => curve.along ?? curve.x;

function best(values, score) {
  let found = -1;
  let highest = -Infinity;
  values.forEach((value, at) => {
    if (score(value, at) > highest) [found, highest] = [at, score(value, at)];
  });
  return found;
}

export class Markers {
  #set = { Hz: [], s: [], "": [] }; // by the unit of the x axis
  #curves = [];
  #format = null;
  #readouts = el("div");

  constructor(redraw) {
    const actions = new Actions();
    const changing = (work) => async () => (await work(), redraw());
    const at = input({ placeholder: "1.2 GHz" });
    const addTyped = changing(async () => {
      this.add((await link.request("quantity", { text: at.value, unit: this.#unit })).value);
    });
    const add = actions.button("Add marker", addTyped);
    at.onkeydown = ({ key }) => key === "Enter" && add.click();
    this.searched = select([]);
    this.node = el(".column",
      el(".row",
        field("Marker at", at), add, field("Search on", this.searched),
        actions.button("Peak", changing(() => this.#search(1))),
        actions.button("Dip", changing(() => this.#search(-1))),
        actions.button("Clear markers", changing(() => (this.#set[this.#unit] = []))),
      ),
      actions.error, this.#readouts,
    );
  }

  get #unit() {
    return this.#format?.byReading ? "" : this.#format?.inTime ? "s" : "Hz";
  }

  add(place) {
    if (!this.#set[this.#unit].includes(place)) this.#set[this.#unit].push(place);
  }

  /** At the nearest point of the curve that is searched; on a Smith chart, nearest in the plane. */
  addNear({ x, y }) {
    const curve = this.#curves.find(({ label }) => label === this.searched.value);
    const distance = (each, at) => Math.hypot(curve.x[at] - x, curve.along ? each - y : 0);
    const at = curve ? best(curve.y, (each, index) => -distance(each, index)) : -1;
    if (at >= 0) this.add(places(curve)[at]);
  }

  /** Show the readouts, and return the trace that draws the markers. */
  update(curves, format) {
    [this.#curves, this.#format] = [curves, format];
    select(curves.map((curve) => curve.label), this.searched);
    const drawn = { x: [], y: [], text: [] };
    const rows = (curves.length ? this.#set[this.#unit] : []).map((place, number) => {
      const nearest = (curve) => best(places(curve), (value) => -Math.abs(value - place));
      const cells = curves.map((curve) => {
        const along = places(curve);
        const slack = Math.abs(place) * 1e-9;
        if (place < along[0] - slack || place > along.at(-1) + slack) return "out of range";
        const at = nearest(curve);
        drawn.x.push(curve.x[at]);
        drawn.y.push(curve.y[at]);
        drawn.text.push(`${number + 1}`);
        const own = along[at] === places(curves[0])[nearest(curves[0])];
        return this.#reading(curve, at) + (own ? "" : ` at ${quantity(along[at], this.#unit)}`);
      });
      const shown = cells[0] === "out of range" ? place : places(curves[0])[nearest(curves[0])];
      return [`${number + 1}`, quantity(shown, this.#unit), ...cells];
    });
    fill(this.#readouts, rows.length > 0 && table(["Marker", "At", ...curves.map((c) => c.label)], rows));
    const look = { mode: "markers+text", textposition: "top center", marker: { symbol: "diamond", size: 7 } };
    return { ...drawn, ...look, shade: "ink", showlegend: false, hoverinfo: "skip" };
  }

  #reading({ x, y, name }, at) {
    const { unit, isSmith } = this.#format;
    if (!isSmith) return unit === "s" ? quantity(y[at], "s", 5) : `${rounded(y[at])} ${unit}`;
    const point = { re: [x[at]], im: [y[at]] };
    const { re: [re], im: [im] } = isReflection(name) ? impedance(point, name) : point;
    return `${rounded(re, 4)} ${im < 0 ? "−" : "+"} j${rounded(Math.abs(im), 4)}${isReflection(name) ? " Ω" : ""}`;
  }

  #search(sign) {
    const curve = this.#curves.find(({ label }) => label === this.searched.value);
    const size = (y, at) => (curve.along ? Math.hypot(curve.x[at], y) : y);
    const at = curve ? best(curve.y, (y, index) => sign * size(y, index)) : -1;
    if (at < 0) throw new Error("there is no trace to search");
    this.add(places(curve)[at]);
  }
}
