// The page: a header that is always in view, over one of four views.

import { analyzerView } from "./analyzer/view.js";
import { calibrateView } from "./calibrate/view.js";
import { el } from "./core/dom.js";
import { link } from "./core/link.js";
import { fieldView } from "./field/view.js";
import { header } from "./header.js";
import { liveView } from "./live/view.js";

// A view has its `columns`, and `shown`, which is called each time that it comes into view.
const VIEWS = {
  live: { title: "Live", ...liveView() },
  calibrate: { title: "Calibrate", ...calibrateView() },
  field: { title: "Field sweep", ...fieldView() },
  analyzer: { title: "Front panel", ...analyzerView() },
};

for (const [id, view] of Object.entries(VIEWS)) {
  view.link = el("a", { href: `#${id}` }, view.title);
  view.node = el("section", { id }, view.columns.map((cards) => el(".column", cards)));
}

function route() {
  if (location.hash.startsWith("#token=")) {
    link.useToken(location.hash);
    history.replaceState(null, "", location.pathname);
  }
  const chosen = Object.values(VIEWS).find((view) => view.link.hash === location.hash) ?? VIEWS.live;
  for (const view of Object.values(VIEWS)) {
    view.node.hidden = view !== chosen;
    view.link.ariaCurrent = view === chosen ? "page" : null;
  }
  // The analyzer sweeps only while somebody is looking.
  link.watch(chosen === VIEWS.live && !document.hidden);
  if (!link.problem) chosen.shown?.();
}

const views = Object.values(VIEWS);
document.body.append(header(views.map((view) => view.link)), el("main", views.map((view) => view.node)));
addEventListener("hashchange", () => (route(), scrollTo(0, 0)));
document.addEventListener("visibilitychange", route);
link.on("state", () => link.problem || setTimeout(route));
link.start();
route();
