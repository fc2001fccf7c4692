// The field view: the form, the run that is being looked at, and the list of all runs.

import { Actions, card, el, fill, oneAtATime, table } from "../core/dom.js";
import { link } from "../core/link.js";
import * as words from "../core/words.js";
import { coilCard, sweepCard } from "./form.js";
import { runCard } from "./run.js";

export function fieldView() {
  const actions = new Actions();
  const run = runCard();
  // The status may be ahead of the reply that says the run has started.
  const started = (first) => run.id() === first.id || run.show(first);
  const form = sweepCard(started);
  const list = el("div");

  const row = (each) => {
    if (each.state === "damaged") return [each.id, el("td.bad", { colSpan: 5 }, each.reason)];
    const view = async () => run.show(await link.request("run.status", { id: each.id }));
    const notes = Object.entries(each.notes).map((note) => note.join(": ")).join(", ");
    return [each.id, each.kind, each.state, each.active ? "" : words.points(each), el("td.notes", notes.slice(0, 200)), actions.button("View", view)];
  };
  const refresh = oneAtATime(() => actions.run(async () => {
    const { runs } = await link.request("run.list");
    fill(list, runs.length ? table(["Run", "Kind", "State", "Points", "Notes", ""], runs.map(row)) : el("p.faint", "There are no runs yet."));
  }));

  let before = null;
  link.on("status", ({ run: latest }) => {
    if (!latest) return;
    const isNews = ["id", "state", "active"].some((key) => latest[key] !== before?.[key]);
    if (latest.id !== before?.id || latest.id === run.id()) run.show(latest);
    if (isNews && list.clientWidth) refresh();
    before = latest;
  });
  return {
    columns: [[form.node, coilCard(started)], [run.node, card("Runs", list, actions.error)]],
    shown: () => (refresh(), form.updateEstimate(), run.draw()),
  };
}
