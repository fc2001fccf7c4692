// The calibration view: the wizard, the report, the chain and the delay.

import { Actions, oneAtATime } from "../core/dom.js";
import { link } from "../core/link.js";
import { chainCards } from "./chain.js";
import { delayCard } from "./delay.js";
import { reportCard } from "./report.js";
import { setupCard } from "./setup.js";
import { stepsCard } from "./steps.js";

export function calibrateView() {
  const loading = new Actions();
  const refresh = oneAtATime(() => loading.run(async () => {
    const { calibrations } = await link.request("cal.list");
    chain.refresh(calibrations);
    await setup.refresh(calibrations);
  }));
  const report = reportCard();
  const steps = stepsCard(({ name }) => Promise.all([report.show(name), refresh()]));
  const setup = setupCard(() => ((report.node.hidden = true), steps.begun()));
  const chain = chainCards(report.show, refresh);

  let wasCalibrating = false;
  link.on("status", ({ calibrating }) => {
    if (wasCalibrating && !calibrating) refresh();
    wasCalibrating = Boolean(calibrating);
  });
  return {
    columns: [[setup.node, chain.chain], [loading.error, steps.node, report.node, chain.store, delayCard()]],
    shown: refresh,
  };
}
