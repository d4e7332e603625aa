"""The same command carries on, whatever happened in between."""
import json
import os
import random
import shutil
import signal
import time

from support import Case, codes, message, wait_until

MANY = ["--samples", "2e6", "--threads", 1]


class Stopping(Case):
    def stop(self, name, *words):
        process = self.start_until(name, *words)
        process.terminate()
        self.assertIn("same command", process.communicate()[1])
        self.assertNotIn(b"@block end", (self.folder / name).read_bytes())

    def assert_same(self, session, whole):
        self.assertEqual(list(self.files(session)), list(self.files(whole)))
        self.assertTrue(self.files(session) == self.files(whole))


class Sweeps(Stopping):
    def setUp(self):
        super().setUp()
        self.json("fit", "school.model", "--session", "s", "--samples", 3000)

    def assert_resumes(self, name, *options):
        shutil.copytree(self.folder / "s", self.folder / "whole")
        wanted = self.json("sweep", "whole", *options, *MANY)
        self.stop(f"s/{name}", "sweep", "s", *options, *MANY)
        out, err = self.run_program("sweep", "s", *options, *MANY, "--json")
        self.assertEqual((json.loads(out), "resuming" in err), (wanted, True))
        self.assert_same("s", "whole")

    def test_of_the_proposed_pass(self):
        (self.folder / "s/pass-005.session").unlink()
        self.assert_resumes("pass-005.session", "--next")

    def test_from_an_earlier_pass(self):
        self.assert_resumes("pass-006.session", "--pass", 4)
        self.assertIn("already holds", self.run_program("sweep", "s", "--pass", 4, *MANY)[1])
        self.assert_same("s", "whole")

    def test_after_another_sweep(self):
        self.stop("s/pass-006.session", "sweep", "s", *MANY)
        self.assertEqual([self.json("sweep", "s", "--samples", 999)["pass"] for _ in "ab"], [7, 8])
        result = self.json("sweep", "s", *MANY)
        self.assertEqual((result["pass"], result["samples"]), (6, 2000000))

    def test_whose_result_was_never_printed(self):
        process = self.start("sweep", "s", "--samples", 999)
        process.stdout.close()
        self.assertEqual(process.wait(), -signal.SIGPIPE)
        self.assertEqual([self.json("sweep", "s", "--samples", 999)["pass"] for _ in "ab"], [6, 7])


class Fits(Stopping):
    def test_a_stopped_fit_is_finished_whatever_was_run_meanwhile(self):
        fit, last = ["fit", "school.model", "--samples", "1e6"], "school.fitsweep/pass-005.session"
        whole = self.json(*fit, "--session", "whole")
        self.stop(last, *fit)
        self.assertIn("Pass 5 was stopped",
                      message(self.json("sweep", "school.fitsweep"), "incomplete"))
        self.stop(last, *fit)
        self.assertNotIn("incomplete", codes(self.json("fit", "school.model", "--samples", 3000)))
        self.assertEqual(self.json(*fit), whole)
        self.assertTrue(self.files("whole").items() <= self.files("school.fitsweep").items())


class Kills(Stopping):
    def assert_survives(self, command, *options, prepared=None):
        """A run that has printed its result is over, even if the kill came before it left."""
        chance, kills = random.Random(1), 0

        def words(session):
            if prepared:
                shutil.copytree(self.folder / prepared, self.folder / session)
            place = [session] if prepared else ["school.model", "--session", session]
            return [command, *place, *options, "--json"]

        line, began = words("whole"), time.monotonic()
        whole, longest = self.text(*line), time.monotonic() - began
        for trial in range(6):
            line, out = words(f"trial-{trial}"), ""
            env = self.faults(locks=38) if trial % 2 else self.env
            for _ in range(6):
                process = self.start(*line, env=env)
                time.sleep(chance.uniform(0, longest * (0.2 + 0.15 * trial)))
                process.send_signal(chance.choice([signal.SIGKILL, signal.SIGKILL, signal.SIGTERM]))
                out, err = process.communicate()
                self.assertNotIn("error", err)
                if out:
                    break
                kills += 1
            self.assertEqual(out or self.text(*line), whole)
            self.assertTrue(self.files(f"trial-{trial}", "*.session")
                            == self.files("whole", "*.session"))
        self.assertGreater(kills, 5)

    def test_fit(self):
        self.assert_survives("fit")

    def test_mcmc(self):
        self.assert_survives("mcmc", "--samples", 3000)

    def test_sweep(self):
        self.json("fit", "school.model", "--session", "s", "--samples", 3000)
        self.assert_survives("sweep", "--samples", "3e5", prepared="s")

    def test_merge(self):
        self.json("fit", "line.model", "--session", "s", "--samples", 3000)
        for part in ("1/2", "2/2"):
            self.json("sweep", "s", "--samples", "4e5", "--shard", part)
        self.assert_survives("merge", prepared="s")


class Signals(Case):
    def assert_stops(self, *words):
        """Each of these would run for many minutes, or for ever."""
        process = self.start(*words)

        def is_catching():
            with open(f"/proc/{process.pid}/status") as status:
                return any(line.startswith("SigCgt") and int(line.split()[1], 16) >> 14 & 1
                           for line in status)

        wait_until(is_catching, str)
        time.sleep(0.3)
        process.terminate()
        out, err = process.communicate(timeout=60)
        self.assertEqual((process.returncode, out, err[:7]), (128 + signal.SIGTERM, "", "Stopped"))

    def test_a_long_solve_and_a_read_that_never_ends_are_stopped(self):
        springs = "".join(f"init x{i} = 1\nx{i}' = v{i}\nv{i}' = -(k + {i}) * x{i}\n"
                          for i in range(100))
        model = self.model("time day\ngroup g\nfit k in [1, 2]\nstart 0\n" + springs
                           + "y ~ normal(" + " + ".join(f"x{i}" for i in range(100)) + ", 1)",
                           g=range(5000), day=[100] * 5000, y=[0] * 5000)
        for words in (["eval", model, "k=1"], ["simulate", model, "k=1"], ["fit", model]):
            self.assert_stops(*words)
        os.mkfifo(self.folder / "pipe")
        self.assert_stops("check", model, "--data", "pipe")
