"""How fast the page draws four traces of 1601 points, in headless Chromium."""

from benchmarks._tools import FULL_SWEEP, Row, calibrate_at_once, daemon
from tests.browser import chromium, find_chromium
from tests.rig import free_port

SECONDS = 10
COUNT_FRAMES = """(seconds) => new Promise((resolve) => {
    const plot = document.querySelector(".plot");
    let frames = 0;
    const traces = () => plot.data.filter((trace) => trace.y.length === 1601).length;
    plot.on("plotly_afterplot", () => (frames += traces() === 4));
    setTimeout(() => resolve(frames), 1000 * seconds);
})"""


def rows():
    if not find_chromium():
        print("The page is left out, as Chromium is not on the PATH.")
        return
    web = f"127.0.0.1:{free_port()}"
    simulator = {"time_scale": 0.01, "noise": 1}
    with daemon(simulator, sweep=FULL_SWEEP, web=web) as (sim, bench), chromium() as browser:
        calibrate_at_once(sim, bench)
        page = browser.new_page(viewport={"width": 1360, "height": 860})
        page.goto(f"http://{web}")
        page.get_by_text("Sweep #").wait_for()
        for name in ("S12", "S22"):
            page.get_by_role("region", name="Plot").get_by_label(name).check()
        frames = page.evaluate(COUNT_FRAMES, SECONDS)
    work, remark = "A frame of four traces in the page", f"{frames / SECONDS:.3g} a second"
    yield Row(work, "10 frames a second", SECONDS / frames, 0.1, 1, remark=remark)
