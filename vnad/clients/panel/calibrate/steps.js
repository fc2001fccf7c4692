// The wizard's middle: connect each standard, measure it, and look at it.

import { Actions, card, check, checkbox, el, refill } from "../core/dom.js";
import { link } from "../core/link.js";
import { FREQUENCY, Plot, axis, line } from "../core/plots.js";
import { PARAMETERS, decibels, degrees, hasValues, shadeOf, traceOf } from "../core/traces.js";

export function stepsCard(onFinished) {
  const actions = new Actions();
  const heading = el("p.faint");
  const list = el("ol.steps");
  const hands = checkbox(true);
  const handsLabel = check("Connect the simulated standards for me", hands);
  const plots = { "Raw magnitude (dB)": [new Plot("Standard, magnitude"), decibels], "Raw phase (°)": [new Plot("Standard, phase"), degrees] };
  const pictures = el(".plots", { hidden: true }, Object.values(plots).map(([plot]) => plot.node));
  let sample = null; // what the demo had connected before
  let measuring = false;

  async function measureAlone(step) {
    if (measuring) throw new Error("a standard is still being measured; leave it connected");
    measuring = true;
    await measure(step).finally(() => (measuring = false));
  }

  async function measure(step) {
    const { simulated_device, simulated_devices } = link.status;
    if (hands.checked && simulated_devices?.includes(step.standard)) {
      sample ??= simulated_device;
      await link.request("sim.connect", { device: step.standard });
    }
    const sweep = await link.request("cal.measure", { step: step.index });
    const traces = PARAMETERS.map((name) => [name, traceOf(sweep.raw, name)]).filter(([, t]) => hasValues(t));
    pictures.hidden = false;
    for (const [title, [plot, convert]] of Object.entries(plots)) {
      const lines = traces.map(([name, t]) => line(`${step.standard} ${name}`, sweep.frequency.data, convert(t), shadeOf(name)));
      plot.draw(lines, { x: FREQUENCY, y: axis(title), view: step.index + 1 });
    }
  }

  async function end(command) {
    const result = await link.request(command);
    const device = sample;
    sample = null;
    if (device && link.status.simulated_devices.includes(device)) await link.request("sim.connect", { device });
    return result;
  }

  const finish = actions.button("Solve and store", async () => onFinished(await end("cal.finish")), ".primary");
  const node = card("Standards", heading, list, handsLabel,
    el(".row", finish, actions.button("Cancel", () => end("cal.cancel"))), actions.error, pictures);
  node.hidden = true;

  link.on("status", ({ calibrating, simulated_devices, control }) => {
    node.hidden = !calibrating;
    if (!calibrating) return;
    const { name, method, steps } = calibrating;
    const next = steps.find((step) => !step.measured);
    heading.textContent = `${name} (${method})${link.inControl ? "" : `, being made by ${control?.holder}`}`;
    handsLabel.hidden = !simulated_devices || !steps.length;
    finish.disabled = Boolean(next);
    refill(list, steps, () => steps.map((step) =>
      el("li", { ariaCurrent: step === next ? "step" : null }, el(".row.middle",
        el("span.grow", step.prompt),
        step.measured && el("span.good", "✓ measured"),
        actions.button(`${step.measured ? "Repeat" : "Measure"} ${step.standard}`, () => measureAlone(step), step === next ? ".primary" : ""),
      )),
    ));
  });

  function begun() {
    [node.hidden, pictures.hidden, actions.error.textContent] = [false, true, ""];
    node.scrollIntoView({ block: "nearest" });
  }
  return { node, begun };
}
