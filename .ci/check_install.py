"""python check_install.py PATH_TO_VNAD: the demo and its page, from an installed copy."""

import subprocess
import sys
import tempfile
import time

from tests.browser import chromium
from tests.rig import free_port

web = f"127.0.0.1:{free_port()}"
options = ["--no-browser", "--listen", f"127.0.0.1:{free_port()}", "--web", web]
with tempfile.TemporaryDirectory() as elsewhere:
    started = time.monotonic()
    with subprocess.Popen(
        [sys.argv[1], "demo", *options], cwd=elsewhere, stdout=subprocess.PIPE, text=True
    ) as demo:
        try:
            next(line for line in demo.stdout if " corrected " in line)
            print(f"The demo streamed after {time.monotonic() - started:.1f} s.")
            with chromium() as browser:
                page, errors = browser.new_page(), []
                page.on("pageerror", errors.append)
                page.on("console", lambda said: said.type == "error" and errors.append(said.text))
                page.goto(f"http://{web}")
                page.get_by_text("corrected with coax + cell + 75 ps").wait_for()
                page.locator(".scatterlayer .js-line").first.wait_for(state="attached")
        finally:
            demo.terminate()
            demo.communicate()
if errors or demo.returncode:
    sys.exit(f"The demo ended with {demo.returncode}, and its page said {errors}.")
print("Its page draws corrected sweeps.")
