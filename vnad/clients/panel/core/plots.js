// Plotly in the page's colours. Zoom lasts for as long as a plot's `view` stays the same.

import { el } from "./dom.js";

const CONFIG = {
  displaylogo: false,
  showSendToCloud: false,
  showTips: false,
  doubleClick: "autosize",
  modeBarButtons: [["zoom2d", "pan2d", "autoScale2d"]],
};

export const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/** Plotly reads a little HTML in its labels. */
export const plain = (text) => text.replace(/[&<>]/g, (letter) => `&#${letter.charCodeAt(0)};`);

export const line = (name, x, y, shade, style = {}) => ({
  name, x, y, mode: x.length > 1 ? "lines" : "markers", shade, line: { width: 1.6, ...style },
});

export const FREQUENCY = { title: { text: "Frequency" }, ticksuffix: "Hz", tickformat: "~s", hoverformat: ".6~s" };
export const axis = (title, more = {}) => ({ title: { text: plain(title) }, ...more });

export class Plot {
  #last = null;

  constructor(label, kind = "") {
    this.node = el(`.plot${kind}`, { role: "img", "aria-label": label });
    new ResizeObserver(() => requestAnimationFrame(() => this.#again())).observe(this.node);
    document.addEventListener("theme", () => this.#again());
  }

  /** A trace's `shade` names its colour. `bands` are shaded along x. */
  draw(traces, options) {
    this.#last = [traces, options];
    const { x, y, view, bands = [], layout = {} } = options;
    if (!this.node.clientWidth) return Promise.resolve();
    const grid = { gridcolor: colour("line"), zerolinecolor: colour("line"), automargin: true };
    const shapes = bands.map(({ low, high }) => ({
      type: "rect", x0: low, x1: high, y0: 0, y1: 1, yref: "paper",
      fillcolor: colour("shade"), line: { width: 0 }, layer: "below",
    }));
    const coloured = traces.map(({ shade, ...trace }) => {
      if (!shade) return trace;
      const color = colour(shade);
      return { ...trace, line: { ...trace.line, color }, marker: { ...trace.marker, color } };
    });
    return Plotly.react(this.node, coloured, {
      width: this.node.clientWidth,
      height: this.node.clientHeight,
      margin: { l: 64, r: 20, t: 32, b: 44 },
      paper_bgcolor: colour("card"),
      plot_bgcolor: colour("card"),
      font: { color: colour("ink"), family: "system-ui, sans-serif" },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
      modebar: { color: colour("faint"), activecolor: colour("accent"), bgcolor: colour("card") },
      showlegend: true,
      xaxis: { ...grid, ...structuredClone(x) },
      yaxis: { ...grid, ...structuredClone(y) },
      uirevision: view,
      shapes,
      ...layout,
    }, CONFIG);
  }

  picture(filename) {
    return Plotly.downloadImage(this.node, { format: "png", scale: 2, filename });
  }

  #again() {
    if (this.#last) this.draw(...this.#last);
  }
}
