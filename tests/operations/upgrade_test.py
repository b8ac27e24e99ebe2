#!/usr/bin/env python3
"""Upgrades clusters of release 0.1, which scripts/build-released builds, one node at a time."""

import json
import os
import shutil
import sys
import unittest
from pathlib import Path

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "redis"))
from servers import NODE, SOURCE, Servers, run, wait_until

NEW = NODE.parent
OLD = Path(os.environ.get("WAITLESS_RELEASED_BIN_DIR", SOURCE / "build-released/bin"))


class UpgradeTest(unittest.TestCase):
    def setUp(self):
        self.servers = self.enterContext(Servers())
        self.addresses = [f"127.0.0.1:{self.servers.free_port()}" for _ in range(3)]
        self.nodes = {}
        for node in (1, 2, 3):
            self.start(OLD, node)
        for node in (1, 2, 3):
            self.await_ready(node)

    def directory(self, node):
        return self.servers.directory / f"node-{node}"

    def command(self, release, node):
        peers = ",".join(self.addresses)
        return [release / "waitless-node", "--id", node, "--peers", peers, "--data-dir", self.directory(node)]

    def start(self, release, node, *flags):
        self.nodes[node] = self.servers.start(*self.command(release, node), *flags)

    def stop(self, node):
        self.nodes[node].terminate()
        self.assertEqual(self.nodes[node].wait(), 0)

    def await_ready(self, node):
        def ready():
            self.assertIsNone(self.nodes[node].poll())
            return self.client(OLD, node, "read", "probe", timeout="300ms").returncode == 1

        wait_until(ready)

    def upgrade(self, node):
        self.stop(node)
        self.start(NEW, node, "--rejoin")
        self.await_ready(node)

    def client(self, release, node, *words, timeout="30s"):
        return run(release / "waitless", *words, "--endpoints", self.addresses[node - 1], "--timeout", timeout)

    def result(self, release, node, *words):
        finished = self.client(release, node, *words)
        self.assertEqual(finished.returncode, 0, finished.stderr)
        return finished.stdout.decode().strip()

    def fill(self):
        for node in (1, 2, 3):
            self.result(OLD, node, "write", f"key-{node}", f"value-{node}")
            self.result(OLD, node, "write", "key", f"value-{node}", "--protocol", "struldbrugg")
            self.result(OLD, node, "update", "progress", node, "--field", f"worker-{node}")
            self.result(OLD, node, "add", "visits", 10 * node)

    def check_filling(self, release, node):
        for writer in (1, 2, 3):
            self.assertEqual(self.result(release, node, "read", f"key-{writer}"), f"value-{writer}")
            self.assertIn(f"worker-{writer}", self.result(release, node, "snapshot", "progress"))
        self.assertEqual(self.result(release, node, "read", "key", "--protocol", "struldbrugg"), "value-3")
        self.assertEqual(self.result(release, node, "total", "visits"), "60")

    def load(self, name, *flags):
        """By clients of release 0.1."""
        history = self.servers.directory / f"{name}.jsonl"
        words = [OLD / "waitless", "load", "--endpoints", ",".join(self.addresses), "--history", history]
        return history, self.servers.start(*words, "--duration", "8s", "--clients", 6, "--keys", 3, *flags)

    def test_a_cluster_upgrades_node_by_node_under_load_from_released_clients(self):
        self.fill()
        loads = [self.load("quorum"), self.load("matrix", "--protocol", "matrix")]
        for node in (1, 2, 3):
            refused = self.client(NEW, 1, "increment", "n", 1, timeout="500ms")
            self.assertEqual(refused.returncode, 3)
            self.assertIn(b"release 0.1", refused.stderr)
            self.upgrade(node)
            for release in (OLD, NEW):
                self.check_filling(release, node)
        for history, process in loads:
            process.wait()
            verdict = json.loads(run(NEW / "waitless", "check", history, "--json").stdout)
            self.assertEqual(verdict["verdict"], "linearizable")
            self.assertGreater(history.read_text().count('"ok"'), 100)

        self.assertEqual(self.result(NEW, 1, "increment", "n", 5), "5")
        self.result(NEW, 2, "reclaim")
        self.assertEqual(self.result(OLD, 3, "read", "n"), "5")
        self.check_filling(OLD, 3)

        self.stop(3)
        downgraded = run(*self.command(OLD, 3))
        self.assertEqual(downgraded.returncode, 2)
        self.assertIn(b"format 3", downgraded.stderr)

    def test_a_disk_that_was_lost_before_the_upgrade_is_replaced(self):
        self.fill()
        self.stop(3)
        shutil.rmtree(self.directory(3))
        self.start(NEW, 3, "--rejoin")
        self.upgrade(1)
        self.check_filling(OLD, 2)
        self.upgrade(2)
        self.await_ready(3)
        self.stop(1)
        self.check_filling(OLD, 3)
        self.result(OLD, 3, "add", "visits", 1)
        self.assertEqual(self.result(NEW, 2, "total", "visits"), "61")


if __name__ == "__main__":
    if not (OLD / "waitless-node").exists():
        print("release 0.1 is not built; run scripts/build-released")
        sys.exit(1 if os.environ.get("WAITLESS_UPGRADE_TEST") == "required" else 77)
    unittest.main()
