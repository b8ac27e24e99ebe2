#!/usr/bin/python3
"""The page of `waitless explore --html`, stepped through in Chromium with real keys and clicks."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
import unittest
from pathlib import Path

from browser import SHIFT, TIMEOUT_SECONDS, PageTest

WAITLESS = Path(os.environ["WAITLESS_BIN_DIR"]) / "waitless"


class Stepping(PageTest):
    def explore(self, arguments, status, fragment=""):
        self.page = self.directory / "run.html"
        command = [WAITLESS, "explore", *arguments.split(), "--json", "--html", self.page]
        finished = subprocess.run(command, capture_output=True, text=True, check=False)
        self.assertEqual(finished.returncode, status, finished.stderr)
        self.browser.open(self.page, fragment)
        return json.loads(finished.stdout)

    def step(self):
        return int(self.browser.texts("#position")[0].split()[1])

    def wait_for_step(self, step):
        deadline = time.monotonic() + TIMEOUT_SECONDS
        while self.step() != step:
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.02)

    def test_the_arrow_keys_go_through_the_story_and_back(self):
        story = self.explore("struldbrugg-1986", 1)["violation"]["story"].splitlines()
        states = [self.browser.texts(".cell")]
        for number, line in enumerate(story, 1):
            self.browser.press("ArrowRight")
            self.assertEqual(f"{number} {self.browser.texts('#sentence')[0]}", " ".join(line.split()))
            states.append(self.browser.texts(".cell"))
            if access := re.search(r"(reads|writes) (R\[\d\]): (.*)", line):
                marked = ".cell.read" if access[1] == "reads" else ".cell.written"
                self.assertEqual(self.browser.texts(f"{marked} > b"), [access[2]])
                self.assertEqual(", ".join(self.browser.texts(f"{marked} .part")), access[3])
        self.browser.press("ArrowRight")
        self.assertEqual(self.step(), 15)
        for state in reversed(states[:-1]):
            self.browser.press("ArrowLeft")
            self.assertEqual(self.browser.texts(".cell"), state)
        self.browser.press("ArrowLeft")
        self.assertEqual(self.step(), 0)

    def test_a_failing_run_shows_what_changed_and_what_contradicts(self):
        self.explore("struldbrugg-1986", 1, "#step=9")
        self.assertEqual(self.browser.texts("#verdict b"), ["Atomic: no"])
        self.assertEqual(self.browser.texts("mark"), ["idle", 'View [2 0]"2"', 'Message[2] [1 0]"1"'])
        self.assertEqual(self.browser.texts("#judgement li span"), ["write '1'", "write '2'", "read → '1'"])
        self.assertEqual(self.browser.texts(".operation.culprit"), ["read"])
        self.browser.press("End")
        self.assertEqual(self.browser.texts(".operation.culprit"), ["read → '1'"])

    def test_every_control_moves(self):
        self.explore("struldbrugg-1986", 1)
        for selector, step in [("#forward", 1), ("#last", 15), ("#back", 14), ("#first", 0), ("#verdict a", 15)]:
            self.browser.click(selector)
            self.wait_for_step(step)
        for selector, step in [("#story li:nth-child(4)", 4), ("#judgement li:nth-child(2)", 10), (".culprit", 13)]:
            self.browser.click(selector)
            self.assertEqual(self.step(), step)
        self.assertEqual(len(self.browser.texts("#lane-canvas .link.source")), 1)
        self.browser.click("#slider", across=0.2)
        self.assertEqual(self.step(), 3)
        for key, modifiers, step in [("ArrowRight", 0, 4), ("ArrowRight", SHIFT, 5), ("ArrowLeft", SHIFT, 1), ("End", 0, 15)]:
            self.browser.press(key, modifiers)
            self.assertEqual(self.step(), step)
        self.assertEqual(self.browser.evaluate("location.hash"), "#step=15")
        self.browser.click("#back")
        self.browser.press("p")
        self.wait_for_step(15)

    def test_a_passing_replay_shows_a_valid_order_that_is_not_the_order_of_starting(self):
        self.explore("matrix --processors 2 --replay 1w1,1,2r,2x4,1x3,2r,2x4", 0)
        self.assertEqual(self.browser.texts("#verdict b"), ["Atomic: yes"])
        self.assertEqual(self.browser.texts("#judgement li span"), ["read → absent", "write '1'", "read → '1'"])
        points = self.browser.evaluate("[...document.querySelectorAll('.point circle')].map(each => each.cx.baseVal.value)")
        self.assertEqual(len(points), 3)
        self.assertEqual(points, sorted(set(points)))

    def test_a_halt_and_a_write_in_progress_are_shown(self):
        self.explore("regular-bit --readers 1 --replay 1w1,1,2r,2=1", 0, "#step=4")
        self.assertEqual(self.browser.texts(".cell.read .part"), ["0", "changing to 1"])
        self.assertEqual(self.browser.texts(".outage"), ["halted"])
        self.assertEqual(self.browser.texts("#verdict b"), ["Regular: yes"])

    def test_the_precedence_tree_follows_the_writes(self):
        # P1 writes, P2 hangs its node from that one, and P1's next write cuts both off.
        self.explore("tree-sequential --writers 2 --readers 1 --replay 1w1,1x3,2w2,2x3,1w3,1x3", 0)
        branch = "#graph .vertex.highlighted title"
        self.assertEqual(self.browser.texts(".vertex text"), ["root", "absent"])
        for _ in range(4):
            self.browser.press("ArrowRight", SHIFT)
        titles = f"[...document.querySelectorAll('{branch}')].map(each => each.textContent.trim())"
        self.assertEqual(self.browser.evaluate(titles), ["root", '(1,1,0,0) "1"', '(2,1,1,1) "2"'])
        self.browser.press("End")
        self.assertEqual(self.browser.evaluate(titles), ["root", '(1,2,0,0) "3"'])
        self.assertEqual(self.browser.texts(".vertex.detached text"), ["(2,1,1,1)", '"2"'])

    def test_every_construction_has_a_page_that_steps(self):
        listing = subprocess.run([WAITLESS, "protocols", "--json"], capture_output=True, check=True).stdout
        for protocol in json.loads(listing)["protocols"]:
            if protocol["name"] in ("quorum", "struldbrugg-1986"):
                continue
            with self.subTest(protocol["name"]):
                self.explore(f"{protocol['name']} --runs 1 --operations 6 --halts 0", 0)
                self.browser.press("End")
                self.assertGreater(self.step(), 6)
                self.assertGreater(len(self.browser.texts(".cell")), 0)
                self.assertEqual(len(self.browser.texts("#judgement li")) >= 6, protocol["guarantee"] == "atomic")
                self.assertEqual(bool(self.browser.texts(".vertex")), protocol["name"].startswith("tree-"))
                self.tearDown()

    def test_a_long_run_draws_only_what_is_in_view(self):
        self.explore("matrix --runs 1 --operations 1000 --halts 0", 0)
        self.browser.press("End")
        self.assertEqual(self.step(), 10_000)
        self.assertIn("10000", self.browser.texts(".tick"))
        self.assertLess(self.browser.evaluate("document.querySelectorAll('*').length"), 3000)
        self.assertFalse(self.browser.evaluate("document.documentElement.scrollWidth > innerWidth"))


if __name__ == "__main__":
    if not shutil.which("chromium"):
        sys.exit("CI must have Chromium" if os.environ.get("CI") == "true" else 77)
    unittest.main()
