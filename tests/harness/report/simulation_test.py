#!/usr/bin/python3
"""The page of `waitless simulate --html`, stepped through in Chromium with real keys and clicks."""

import json
import os
import shutil
import subprocess
import sys
import unittest
from pathlib import Path

from browser import PageTest

WAITLESS = Path(os.environ["WAITLESS_BIN_DIR"]) / "waitless"
SMALL = ["--runs", "1", "--nodes", "3", "--clients", "2", "--keys", "1", "--workload", "plain"]


class Simulation(PageTest):
    def simulate(self, arguments, status):
        self.page = self.directory / "run.html"
        command = [WAITLESS, "simulate", *arguments, "--json", "--html", self.page]
        finished = subprocess.run(command, capture_output=True, text=True, check=False)
        self.assertEqual(finished.returncode, status, finished.stderr)
        self.browser.open(self.page)
        return json.loads(finished.stdout)

    def sentence(self):
        return self.browser.texts("#sentence")[0]

    def step_until(self, words):
        while words not in self.sentence():
            before = self.browser.texts("#position")
            self.browser.press("ArrowRight")
            self.assertNotEqual(self.browser.texts("#position"), before, f"no step says {words}")

    def test_a_message_flies_until_it_is_heard_and_a_sync_changes_the_disk(self):
        self.simulate([*SMALL, "--operations", "6", "--faults", "none"], 0)
        self.assertEqual(self.browser.texts("#verdict b"), ["Holds: yes"])
        self.step_until("hears from node")
        message = self.sentence().split(": ", 1)[1]
        flying = sum(message in text for text in self.browser.texts("#flight li"))
        self.browser.press("ArrowLeft")
        self.assertEqual(sum(message in text for text in self.browser.texts("#flight li")), flying + 1)
        self.step_until("syncs 'k0'")
        self.assertEqual(self.browser.texts(".cell.written > b"), ["'k0'"])
        self.browser.press("End")
        self.assertGreaterEqual(len(self.browser.texts("#judgement li")), 6)

    def test_a_wipe_empties_the_disk_and_the_node_rejoins(self):
        self.simulate([*SMALL, "--operations", "12", "--schedule", "at 1ms wipe 2 for 1ms"], 0)
        self.step_until("has an empty directory")
        self.assertEqual(self.browser.texts(".cell.written .part"), ["new"])
        self.step_until("syncs its standing: joining")
        self.assertIn("joining", self.browser.texts(".cell.written .part"))

    def test_a_failing_run_shows_the_operations_that_contradict_each_other(self):
        failure = self.simulate(["--mutant", "early-sync", "--no-audit", "--nodes", "1", "--workload", "plain"], 1)["failure"]
        self.assertEqual(self.browser.texts("#verdict b"), ["Holds: no"])
        starred = [line for line in failure["story"].splitlines() if line.startswith("*")]
        self.assertEqual(len(self.browser.texts("#judgement li")), len(starred))
        self.step_until("loses its unsynced commit")
        self.assertIn("down", self.browser.texts(".outage"))


if __name__ == "__main__":
    if not shutil.which("chromium"):
        sys.exit("CI must have Chromium" if os.environ.get("CI") == "true" else 77)
    unittest.main()
