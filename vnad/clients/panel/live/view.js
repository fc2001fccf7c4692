// The live view: the newest sweep, raw data and held sweeps, in one format.

import { Actions, card, check, checkbox, el, field, oneAtATime, select, showDoubts } from "../core/dom.js";
import { link } from "../core/link.js";
import { Plot, line, plain } from "../core/plots.js";
import { PARAMETERS, hasValues, shadeOf, traceOf } from "../core/traces.js";
import * as words from "../core/words.js";
import { FORMATS, smithGrid } from "./formats.js";
import { Markers } from "./markers.js";
import { savingCard } from "./saving.js";
import { settingsCard, simulatedDeviceCard } from "./settings.js";

const MOST_HELD = 8;
const SMITH_GRID = smithGrid();

export function liveView() {
  const plot = new Plot("Live sweep", ".tall");
  const format = select(Object.entries(FORMATS).map(([name, { label }]) => [name, label]));
  const boxes = PARAMETERS.map((name) => checkbox(name.endsWith("1")));
  const raw = checkbox();
  const caption = el("p.faint", { "data-fact": "Sweep" }, "Waiting for the first sweep…");
  const doubts = el("ul.doubts");
  const actions = new Actions();
  let held = [];
  let shown = null;
  let curves = [];

  const redraw = oneAtATime(async () => {
    if (!link.sweep) return;
    const [sweep, way] = [link.sweep, FORMATS[format.value]];
    const names = PARAMETERS.filter((name, place) => boxes[place].checked && (way.accepts?.(name) ?? true));
    const sources = [
      { sweep, s: sweep.s, tag: sweep.corrected ? "" : "uncorrected" },
      ...(raw.checked || !sweep.s.data.some(Number.isFinite) ? [{ sweep, s: sweep.raw, tag: "raw", style: { dash: "dot" } }] : []),
      ...held.map((each) => ({
        sweep: each, s: each.s, opacity: 0.45,
        tag: `held #${each.sequence}${each.corrected ? "" : ", uncorrected"}`,
      })),
    ];
    const notes = [];
    const found = await Promise.all(sources.flatMap((source) => names.map((name) => curvesOf(source, name, way, notes))));
    [shown, curves] = [sweep, found.flat()];
    const traces = curves.map(({ label, x, y, name, part, source, along }) => ({
      ...line(plain(label), x, y, shadeOf(name), { ...(part === "Im" && { dash: "dash" }), ...source.style }),
      opacity: source.opacity, customdata: along,
    }));
    await plot.draw([...(way.isSmith ? SMITH_GRID : []), ...traces, markers.update(curves, way)], {
      x: sweep.settings.kind === "log" && way.x.ticksuffix === "Hz" ? { ...way.x, type: "log" } : way.x,
      y: way.y,
      view: format.value + sweep.settings.kind,
      bands: way.isSmith || way.inTime ? [] : sweep.untrusted,
    });
    if (!plot.node.listens && plot.node.on) {
      plot.node.listens = true;
      plot.node.on("plotly_click", ({ points: [point] }) => (markers.add(point.customdata ?? point.x), redraw()));
    }
    const uncorrected = sweep.corrected ? [] : [`uncorrected: ${sweep.reason}`];
    showDoubts(doubts, [...uncorrected, ...words.doubts(sweep), ...notes]);
    describe();
  });
  const markers = new Markers(redraw);

  function describe() {
    if (!shown || !link.status) return;
    const why = staleness(shown, link.status);
    const state = shown.corrected ? `corrected with ${words.chain(shown.calibrations, shown.delay)}` : "uncorrected";
    const where = shown.field === null ? "" : `, at ${words.rounded(shown.field)} ${shown.field_unit}`;
    const age = why ? `. Stale, ${words.duration(link.status.time - shown.time)} old: ${why}` : "";
    caption.textContent = `Sweep #${shown.sequence}, ${state}${where}${age}.`;
    caption.className = why ? "warn" : "faint";
    main.classList.toggle("stale", Boolean(why));
    fresh.hidden = !why;
  }

  const fresh = actions.button("Take a sweep", () => link.request("sweep"));
  fresh.hidden = true;
  const controls = el(".row",
    field("Format", format), PARAMETERS.map((name, place) => check(name, boxes[place])), check("Raw too", raw),
    el(".grow"), fresh,
    actions.button("Hold trace", () => (shown && (held = [...new Set([...held, shown])].slice(-MOST_HELD)), redraw())),
    actions.button("Clear held", () => ((held = []), redraw())),
  );
  controls.onchange = redraw;
  const main = el("section.card", { "aria-label": "Plot" }, controls, actions.error, doubts, plot.node, caption, markers.node);
  link.on("sweep", () => redraw().finally(() => requestAnimationFrame(() => link.next())));
  link.on("status", describe);
  return { columns: [[settingsCard(), savingCard(() => shown, plot), simulatedDeviceCard()], [main]], shown: redraw };
}

async function curvesOf(source, name, way, notes) {
  const trace = traceOf(source.s, name);
  if (!hasValues(trace)) {
    if (!source.tag) notes.push(`${name} is not measured, or the calibration does not cover it`);
    return [];
  }
  try {
    return (await way.curves(source.sweep.frequency, trace, name)).map((curve) => {
      notes.push(...(curve.notes ?? []));
      const what = way.unit === "Ω" && !way.inTime ? `Z from ${name}` : name;
      return { ...curve, name, source, label: [curve.part, what, source.tag].filter(Boolean).join(" ") };
    });
  } catch (error) {
    notes.push(error.message);
    return [];
  }
}

function staleness(sweep, status) {
  const used = status.calibration;
  if (sweep.daemon !== status.daemon) return "the daemon has restarted";
  if (status.analyzer.state !== "connected") return `no analyzer (${status.analyzer.problem})`;
  if (status.run?.active && sweep.run === status.run.id) return "";
  if (JSON.stringify(sweep.settings) !== JSON.stringify(status.settings)) return "the settings have changed";
  const inForce = used.problem ? "" : words.chain(used.names, used.delay);
  if (words.chain(sweep.calibrations, sweep.delay) !== inForce) return "the calibration has changed";
  return status.streaming ? "" : "the stream has paused";
}
