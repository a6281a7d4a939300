"""Opens reports, and the plots of commands, in headless Chromium. Start it with ./run."""

import json
import os
import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path
from urllib.parse import urlparse
from xml.etree import ElementTree

import large
import plots
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

CAMPAIGNS: dict[str, str] = {
    "grid": "--n 3,8,16 --lambda 1..4,2^3..2^10 --runs 4",
    "one-run": "--n 1 --lambda 1 --runs 1",
    "newton": "--n 2,30,200 --lambda 1,37,2^20,2^40 --method newton --runs 2",
    "stalled": "--n 8,30,60 --lambda 1,8,64,512 --runs 4 --generations 150",
    "leadingones": "--problem leadingones --target n-1 --n 8,40 --lambda 1,8,100 --method newton --runs 2",
    "jump": "--problem jump:8 --n 10,40,130 --lambda 1,8,64 --method newton --runs 2",
    "plateau": "--problem plateau:3 --start n-3 --n 8,130 --lambda 1,8,64 --method newton --runs 2",
}
SWEEP = "evaluate --problem jump:2..4,plateau:2..4 --n 10..40:10 --lambda 1 --operator rls,sbm,optimal --ratio"
FIGURES_OF_A_SIZE = 8
FIGURES_OF_THE_GRID = 9
# The distance to random search is the paper's question only, and dynamic-flip is undefined on a plateau.
FIGURES_LEFT_OUT = {"leadingones": 1, "jump": 1, "plateau": 2}
# One run of one bit has no curves.
FIGURES_OF_ONE_RUN = {"heat-map-n1", "stacked-runs-n1"}

# For each chart on show: how much of it is data, and any labels that collide or are cut off.
INSPECT_CHARTS = """
const overlap = (a, b) =>
  Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
  Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 0.35 * Math.min(a.height, b.height);
// The groups that only place a panel also hold its frame and its legend.
const DATA = "g:not([transform])";
return [...document.querySelectorAll("figure:not([hidden]) svg")].map((svg) => {
  const whole = svg.getBoundingClientRect();
  const labels = [...svg.querySelectorAll("text")].map((t) => [t.textContent, t.getBoundingClientRect()]);
  const data = [...svg.querySelectorAll("g path")].filter((path) => path.parentElement.matches(DATA));
  const faults = labels.flatMap(([text, box], i) => [
    ...(box.left < whole.left - 1 || box.right > whole.right + 1 ||
      box.top < whole.top - 1 || box.bottom > whole.bottom + 1
      ? [`${text} is cut off`] : []),
    ...labels.slice(0, i).filter(([, other]) => overlap(box, other)).map(([other]) => `${text} covers ${other}`),
    ...(data.some((path) => overlap(box, path.getBoundingClientRect())) ? [`${text} covers the data`] : []),
  ]);
  const length = data.reduce((sum, path) => sum + path.getTotalLength(), 0);
  return { id: svg.parentElement.id, width: whole.width, length, faults };
});
"""


def mutopt(*arguments: str, folder: Path | None = None) -> None:
    program = Path(os.environ["MUTOPT"]).resolve()
    result = subprocess.run([program, *arguments], cwd=folder, check=False, capture_output=True, text=True)
    if result.returncode != 0:
        raise RuntimeError(f"{' '.join(arguments)}: {result.stderr}")


def start_chromium() -> webdriver.Chrome:
    options = webdriver.ChromeOptions()
    for argument in [
        "--headless=new",
        # The sandbox cannot start as root, and only our own files are opened.
        "--no-sandbox",
        "--disable-dev-shm-usage",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--window-size=1280,900",
    ]:
        options.add_argument(argument)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    return webdriver.Chrome(service=Service("/usr/bin/chromedriver"), options=options)


class PageTest(unittest.TestCase):
    browser: webdriver.Chrome
    root: Path

    @classmethod
    def setUpClass(cls) -> None:
        cls.root = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        for name, grid in CAMPAIGNS.items():
            mutopt("run", *grid.split(), "--out", str(cls.root / name))
        mutopt("run", "--out", str(cls.root / "sweep"), *SWEEP.split(), "--label", f"sbm={plots.HOSTILE}")
        large.write_dataset(cls.root / "large" / "dataset")
        mutopt("report", str(cls.root / "large"))
        cls.browser = cls.enterClassContext(start_chromium())

    def tearDown(self) -> None:
        self.assertEqual(self.browser.get_log("browser"), [], "the console is not empty")

    def open(self, campaign: str, fragment: str = "") -> str:
        address = (self.root / campaign / "report" / "index.html").as_uri()
        self.browser.get("about:blank")
        self.browser.get_log("performance")
        self.browser.get(address + fragment)
        return address

    def chooser(self) -> Select:
        return Select(self.browser.find_element(By.ID, "size"))

    def sizes_on_show(self) -> set[str]:
        script = """return [...document.querySelectorAll("[data-n]")]
            .filter((figure) => figure.checkVisibility()).map((figure) => figure.dataset.n)"""
        return set(self.browser.execute_script(script))

    def wait_for_size(self, n: str) -> None:
        WebDriverWait(self.browser, 60).until(lambda _: self.sizes_on_show() == {n})
        self.assertEqual(self.chooser().first_selected_option.get_attribute("value"), n)

    def test_it_opens_with_the_answer(self) -> None:
        self.open("grid")
        first = self.browser.find_element(By.TAG_NAME, "figure")
        self.assertIn("16 43.00 23.87 17.64 14.62 10.02", first.text)
        chart = self.browser.find_element(By.ID, "probability-by-lambda-n8")
        self.assertTrue(chart.is_displayed())
        self.assertLess(chart.location["y"], self.browser.execute_script("return innerHeight"))

    def test_n_is_chosen_by_menu_link_or_address(self) -> None:
        self.open("grid")
        self.wait_for_size("8")
        self.chooser().select_by_value("3")
        self.wait_for_size("3")
        self.assertIn("0.55840", self.browser.find_element(By.ID, "probabilities-n3").text)
        self.browser.refresh()
        self.wait_for_size("3")
        self.browser.find_element(By.CSS_SELECTOR, "#runtimes [data-row='16'] a").click()
        self.wait_for_size("16")
        self.browser.find_element(By.LINK_TEXT, "Other operators").click()
        self.wait_for_size("16")
        self.open("grid", "#n=16")
        self.wait_for_size("16")
        self.open("grid", "#n=999")
        self.wait_for_size("8")

    def test_stalled_runs_are_announced_and_linked(self) -> None:
        self.open("stalled")
        notice = self.browser.find_element(By.CLASS_NAME, "notice")
        self.assertIn("The runs stalled in", notice.text)
        notice.find_element(By.TAG_NAME, "a").click()
        self.assertIn("How far the runs fell short", self.browser.find_element(By.CSS_SELECTOR, ":target").text)

    def test_it_requests_nothing_but_itself(self) -> None:
        address = self.open("grid")
        self.chooser().select_by_value("16")
        events = [json.loads(entry["message"])["message"] for entry in self.browser.get_log("performance")]
        sent = [event["params"] for event in events if event["method"] == "Network.requestWillBeSent"]
        self.assertEqual({params["request"]["url"] for params in sent} - {"data:,"}, {address})

    def test_every_figure_is_drawn_with_legible_labels(self) -> None:
        for campaign in [*CAMPAIGNS, "large"]:
            self.open(campaign)
            left_out = FIGURES_LEFT_OUT.get(campaign, 0)
            for n in [option.get_attribute("value") for option in self.chooser().options]:
                self.chooser().select_by_value(n)
                charts = self.browser.execute_script(INSPECT_CHARTS)
                # Runs that start at their optimum have no convergence to show.
                names = {chart["id"] for chart in charts} - {f"convergence-n{n}"}
                if campaign == "one-run":
                    self.assertEqual(names, FIGURES_OF_ONE_RUN)
                else:
                    self.assertEqual(len(names) + 1, FIGURES_OF_A_SIZE + FIGURES_OF_THE_GRID - left_out)
                for chart in charts:
                    with self.subTest(campaign=campaign, chart=chart["id"]):
                        points = self.root / campaign / "report" / "figures" / f"{chart['id']}.csv"
                        has_points = len(points.read_text().splitlines()) > 1
                        self.assertTrue(has_points or campaign != "grid")
                        self.assertEqual(chart["length"] > 0, has_points)
                        self.assertGreater(chart["width"], 400)
                        self.assertEqual(chart["faults"], [])

    def test_every_plot_is_drawn_with_legible_labels(self) -> None:
        folder = self.root / "plots"
        plots.write_policies(folder)
        for name, (line, labels) in plots.COMMANDS.items():
            with self.subTest(plot=name):
                mutopt(*shlex.split(line), "--plot", f"{name}.svg", folder=folder)
                svg = (folder / f"{name}.svg").read_text()
                texts = {"".join(text.itertext()) for text in ElementTree.fromstring(svg).findall(".//{*}text")}
                self.assertLessEqual(set(labels), texts)
                page = folder / f"{name}.html"
                page.write_text(f'<meta charset="utf-8"><link rel="icon" href="data:,"><figure>{svg}</figure>')
                self.browser.get(page.as_uri())
                [chart] = self.browser.execute_script(INSPECT_CHARTS)
                self.assertGreater(chart["length"], 0)
                self.assertEqual(chart["faults"], [])

    def test_every_download_exists_and_every_svg_is_well_formed(self) -> None:
        self.open("grid")
        script = 'return [...document.querySelectorAll(".files a")].map((link) => link.href)'
        linked = {Path(urlparse(link).path) for link in self.browser.execute_script(script)}
        self.assertEqual(linked, set((self.root / "grid" / "report").glob("*/*")))
        parse = """return new DOMParser().parseFromString(arguments[0], "image/svg+xml")
            .querySelector("parsererror")?.textContent"""
        for path in linked:
            if path.suffix == ".svg":
                self.assertIsNone(self.browser.execute_script(parse, path.read_text()), path)

    def test_it_fits_a_phone(self) -> None:
        metrics = {"width": 375, "height": 700, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        self.addCleanup(self.browser.execute_cdp_cmd, "Emulation.clearDeviceMetricsOverride", {})
        for campaign in "grid", "sweep":
            self.open(campaign)
            self.assertLessEqual(self.browser.execute_script("return document.documentElement.scrollWidth"), 375)

    def test_a_sweep_shows_its_figure_and_its_table_with_labels_as_text(self) -> None:
        self.open("sweep")
        (chart,) = self.browser.execute_script(INSPECT_CHARTS)
        self.assertEqual(chart["faults"], [])
        self.assertGreater(chart["width"], 500)
        headers = [it.text for it in self.browser.find_elements(By.CSS_SELECTOR, "thead th")]
        self.assertEqual(headers, ["problem", "n", "rls", plots.HOSTILE, "optimal"])
        self.assertEqual(len(self.browser.find_elements(By.CSS_SELECTOR, "tbody tr")), 24)

    def test_without_scripts_it_shows_every_size(self) -> None:
        disable = "Emulation.setScriptExecutionDisabled"
        self.browser.execute_cdp_cmd(disable, {"value": True})
        self.open("grid")
        self.browser.execute_cdp_cmd(disable, {"value": False})
        self.assertEqual(self.sizes_on_show(), {"3", "8", "16"})


if __name__ == "__main__":
    unittest.main()
