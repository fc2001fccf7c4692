// A calibration's report: each check in words, and against frequency.

import { Actions, card, el, field, fill, select, sentence, showDoubts, table } from "../core/dom.js";
import { link } from "../core/link.js";
import { FREQUENCY, Plot, axis, line } from "../core/plots.js";
import * as words from "../core/words.js";

export function reportCard() {
  const actions = new Actions();
  const [verdict, findings, notes] = [el("p"), el("div"), el("ul.doubts")];
  const choice = select([]);
  const plot = new Plot("Report");
  let report;

  function draw() {
    const finding = report.findings.find(({ check }) => check === choice.value);
    const { frequency } = report;
    const traces = [line(choice.value, frequency, finding?.values ?? report.curves[choice.value] ?? [], "trace-0")];
    if (finding) {
      traces.push(line("limit", [frequency[0], frequency.at(-1)], [finding.limit, finding.limit], "bad", { dash: "dash" }));
    }
    const title = sentence(choice.value.replaceAll("_", " ")) + (finding?.unit ? ` (${finding.unit})` : "");
    const bands = finding ? finding.bands.map(([low, high]) => ({ low, high })) : report.untrusted;
    return plot.draw(traces, { x: FREQUENCY, y: axis(title), view: report.name + choice.value, bands });
  }
  choice.onchange = draw;

  const use = actions.button("Use this calibration", () => link.request("cal.use", { names: [...report.through, report.name] }), ".primary");
  const node = card("Quality report", verdict, findings, notes,
    el(".row", use, actions.button("Close", () => (node.hidden = true)), el(".grow"), field("Plot", choice)),
    actions.error, plot.node);
  node.hidden = true;

  async function show(name) {
    report = await link.request("cal.show", { name, curves: true });
    const good = !report.untrusted.length;
    verdict.className = good ? "good" : "warn";
    verdict.textContent = `${name} (${report.method}), ${words.span(report.start, report.stop)}: ${good ? "every check passes" : "do not trust the shaded bands"}.`;
    fill(findings, table(["Check", "Finding"], [
      ...report.findings.map(({ check, ok, text }) => [sentence(check), el(ok ? "span.good" : "span.warn", text)]),
      ...Object.entries(report.results).map(result),
    ]));
    showDoubts(notes, report.notes);
    select([...report.findings.map(({ check }) => check), ...Object.keys(report.curves)], choice);
    choice.value = report.findings.find(({ ok }) => !ok)?.check ?? choice.value;
    plot.node.hidden = !choice.length;
    node.hidden = false;
    await draw();
  }
  return { node, show };
}

function result([key, value]) {
  const [, stem, unit] = key.match(/^(.*(?<!per))_(s|m|ohm)$/) ?? [null, key, null];
  const text = typeof value !== "number" ? value : unit ? words.quantity(value, unit, 4) : words.rounded(value, 4);
  return [sentence(stem.replaceAll("_", " ")), text];
}
