"""A database that is deleted, replaced or copied under the daemon, and one that refuses a statement."""

import fcntl
import os
import re
import shutil
import signal
import unittest
from pathlib import Path

from daemon_harness import wait_until
from fake_machine_harness import StoredTest

MANUAL = Path(__file__).resolve().parents[3] / "docs" / "guide" / "service.md"
USUAL_FILES = ["stmon.db", "stmon.db-shm", "stmon.db-wal"]


class Files(StoredTest):
    def files(self):
        return sorted(path.name for path in self.database.parent.glob("stmon.db*"))

    def start_idle(self, **machine):
        self.prepare("bounded")
        self.launch(**machine)
        self.await_feasible()
        self.daemon.ctl("stop", "bounded")
        return wait_until(lambda: [run for run in self.history() if run["verdict"] == "inconclusive"])

    def survives(self, mishap):
        runs = self.start_idle()
        mishap()
        self.await_health(503, "has been written anew")
        self.assertIn("deleted or replaced", self.daemon.log())
        self.daemon.stop(signal.SIGKILL)
        self.launch()
        self.assertEqual(self.history(), runs)
        first_row = self.daemon.ctl("history", "--export", runs[0]["run"]).stdout.splitlines()[1]
        self.assertAlmostEqual(float(first_row.removeprefix("0,")), 45.5, delta=0.5)

    def test_a_deleted_database_is_put_back(self):
        self.survives(self.database.unlink)
        self.assertEqual(self.files(), USUAL_FILES)

    def test_a_deleted_log_is_put_back(self):
        self.survives(self.database.with_name("stmon.db-wal").unlink)

    def test_a_deleted_folder_is_put_back(self):
        self.survives(lambda: shutil.rmtree(self.database.parent, ignore_errors=True))

    def test_a_database_that_takes_the_place_is_kept(self):
        other = self.daemon.folder / "other.db"
        other.write_bytes(b"another database" * 1000)
        self.survives(lambda: other.rename(self.database))
        self.assertEqual(self.files(), [*USUAL_FILES, "stmon.db.replaced-1"])
        self.assertEqual(self.database.with_name("stmon.db.replaced-1").read_bytes(), b"another database" * 1000)

    def test_a_database_that_is_overwritten_is_noticed(self):
        self.start_idle()
        self.database.write_bytes(b"another database" * 1000)
        self.await_health(503, "")
        wait_until(lambda: re.search("deleted or replaced|damaged", self.daemon.log()))
        wait_until(lambda: [run["verdict"] for run in self.history()] == ["inconclusive"])

    def test_a_folder_that_another_has_locked_is_left_alone(self):
        runs = self.start_idle()
        other = self.daemon.folder / "other"
        other.mkdir()
        lock = os.open(other, os.O_RDONLY)
        self.addCleanup(os.close, lock)
        fcntl.flock(lock, fcntl.LOCK_EX)
        self.daemon.process.send_signal(signal.SIGSTOP)
        os.waitpid(self.daemon.process.pid, os.WUNTRACED)
        self.database.parent.rename(self.daemon.folder / "old")
        other.rename(self.database.parent)
        self.daemon.process.send_signal(signal.SIGCONT)
        self.await_health(503, "another stmond has its folder")
        self.assertEqual(self.files(), [])
        fcntl.flock(lock, fcntl.LOCK_UN)
        self.await_health(503, "has been written anew")
        self.assertEqual(self.history(), runs)

    def test_a_loss_is_reported_for_a_minute(self):
        self.start_idle(STMON_CLOCK_LEAD=str(self.daemon.folder / "lead"))
        self.database.unlink()
        self.await_health(503, "has been written anew")
        self.set_number("lead", 61)
        self.await_health(200, "ok")

    def test_a_refused_statement_is_no_damage(self):
        self.prepare("bounded")
        self.launch()
        runs = wait_until(self.history)
        self.sql("ALTER TABLE batches RENAME TO elsewhere")
        self.await_health(503, "a write failed (no such table: batches)")
        self.daemon.stop()
        self.launch()
        self.await_health(503, "could not be read at the start")
        self.daemon.stop()
        self.sql("ALTER TABLE elsewhere RENAME TO batches")
        self.launch()
        self.assertEqual(self.daemon.status("bounded")["run"], runs[0]["run"])
        self.assertEqual(self.files(), USUAL_FILES)

    def test_the_documented_backup_of_a_live_store_resumes(self):
        self.prepare("bounded", "standing")
        self.launch()
        self.await_feasible()
        runs = {name: self.daemon.status(name)["run"] for name in self.vehicles}
        wait_until(lambda: self.stored("SELECT count(*) FROM batches") > 5)
        copy = self.daemon.folder / "copy.db"
        self.sql(re.search(r"VACUUM INTO '", MANUAL.read_text())[0] + f"{copy}'")
        self.await_new_tick("bounded")
        self.daemon.stop()
        self.assertNotIn("replaced", self.daemon.log())
        for name in self.files():
            self.database.with_name(name).unlink()
        copy.rename(self.database)
        self.launch()
        for name, run in runs.items():
            self.await_new_tick(name)
            self.assertEqual(self.daemon.status(name)["run"], run)
        self.assertEqual(self.stored("PRAGMA journal_mode"), "wal")
        self.await_health(200, "ok")
        self.assertNotIn("replaced", self.daemon.log())


if __name__ == "__main__":
    unittest.main()
