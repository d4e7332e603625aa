"""The search: what it finds, what it says of that, and that it is saved and can be shared."""
import itertools
import json
import math
import random
import re
import subprocess

from hard import PEAKS, peaks
from support import Case, codes, message, warnings

SMALL = ("--samples", 2000)


class Search(Case):
    def assert_found(self, result):
        self.assert_near([result["parameters"][f"at{k}"]["best"] for k in range(len(PEAKS))],
                         [at for at, _ in PEAKS], 0.1)

    def test_quick_gives_the_best_fit_and_its_hessian_and_fit_carries_on(self):
        model = peaks(self)
        quick = self.json("fit", model, "--quick")
        self.assert_found(quick)
        self.assertEqual(warnings(quick), {"unprofiled"})
        self.assertEqual(quick["parameters"]["at3"]["interval95"], [None, None])
        # A lone peak's height is linear: its sd is the noise over the root of its sum of squares.
        self.assert_near(quick["parameters"]["height3"]["hessian_sd"],
                         0.1 / math.sqrt(PEAKS[3][1] * math.sqrt(math.pi / 2)), 1e-4)
        self.assertEqual(len(self.files("m.fitsweep")), 1)
        whole = self.json("fit", model, *SMALL)
        self.assertEqual(whole["search"], quick["search"])
        self.assertEqual(whole, self.json("fit", model, *SMALL, "--session", "s", "--threads", 3))

    def test_a_best_fit_that_was_seldom_reached_is_doubted_until_more_effort_confirms_it(self):
        model = peaks(self)
        hasty = self.json("fit", model, "--effort", 0.01, *SMALL)
        self.assertLess(hasty["search"]["hits"], 3)
        self.assertIn("search_unsure", warnings(hasty))
        self.assertIn("--effort", message(hasty, "search_unsure"))
        self.assertIn("starts reached the best fit", self.text("plot", "m.fitsweep"))
        kept = self.files("m.fitsweep")
        sure = self.json("fit", "m.fitsweep", "--effort", 2, *SMALL)
        self.assert_found(sure)
        self.assertNotIn("search_unsure", codes(sure))
        search = sure["search"]
        self.assertEqual(search["ends"], sorted(search["ends"]))
        self.assertEqual(search["hits"], sum(f < sure["fmin"] + 0.1 for f in search["ends"]))
        self.assertLessEqual(kept.items(), self.files("m.fitsweep").items())
        self.assertEqual(self.json("fit", model, *SMALL), sure)
        self.assertIn(f"{search['hits']} of {search['starts']} starts",
                      self.text("export", "m.fitsweep", "--figure", "waterfall", "--format", "svg"))
        self.assertIn("from 0.01 to 1000", self.error("fit", model, "--effort", "0", status=2))

    def test_a_narrow_minimum_once_seen_is_never_lost_and_a_miss_is_doubted(self):
        noise = random.Random(1)
        model = self.model("fit a in [-20, 20]\nfit b in [-20, 20]\nfit c in [0, 99]\n"
                           "fit e in [0, 99]\nfit s in [0.1, 5]\n"
                           "y ~ normal(if(x > c and x < e, b, a), s)", x=range(100),
                           y=[10 * (17 <= x < 19) - 2 * (50 < x < 80) + noise.gauss(0, 1)
                              for x in range(100)])
        for seed in range(1, 5):
            words = ("fit", model, "--seed", seed, "--session", seed, "--quick")
            first = self.json(*words)
            self.assertLess(first["fmin"], first["search"]["ends"][0] + 0.01)
            if first["search"]["hits"] * 100 < first["search"]["starts"]:
                self.assertIn("search_unsure", warnings(first))
        whole = self.json(*words[:-1], *SMALL)
        self.assertLess(self.json(*words, "--effort", 1.1)["fmin"], whole["fmin"] + 0.01)

    def test_a_report_after_a_quick_fit_gives_no_weighted_means(self):
        self.json("fit", peaks(self), "--quick")
        result = self.json("report", "m.fitsweep")
        self.assertIsNone(result["parameters"]["at0"]["weighted_mean"])
        self.assertIn("need the final pass", message(result, "sparse"))

    def test_a_killed_search_goes_on_from_its_journal_even_if_that_is_damaged(self):
        words = ("fit", peaks(self), "--quick", "--effort", 4, "--threads", 1)
        whole = self.json(*words, "--session", "whole")
        (name, saved), = self.files("whole", "*.journal").items()
        process = self.start_until(f"m.fitsweep/{name}", *words, size=len(saved) // 3)
        process.kill()
        process.wait()
        kept = self.files("m.fitsweep", name)[name]
        self.write(f"m.fitsweep/{name}", kept[:100] + b"?" + kept[101:] + b"\n@block resu")
        self.assertEqual(self.json(*words), whole)
        # What was saved is not done, and so not written, again: only the damaged block is.
        self.assertLessEqual(self.files("m.fitsweep", name)[name].count(b"@block"),
                             saved.count(b"@block") + 3)

    def test_shards_of_the_search_and_the_profiles_give_the_one_machine_result(self):
        model = peaks(self)
        self.edit(model, ", 0.1)", ", sd)\nfit sd in [0.01, 10] log")
        for round_ in range(3):
            parts = [self.start("fit", model, "--shard", f"{i}/2", "--json") for i in (2, 1)]
            for part in parts:
                self.assertGreater(json.loads(part.communicate()[0])["results"], 0, round_)
            merged = self.json("merge", model)
            self.assertEqual("fmin" in merged, round_ == 2)
        self.assertEqual(merged, self.json("fit", model, "--session", "one"))
        self.assertTrue(self.files("m.fitsweep") == self.files("one"))
        self.assertIn("nothing to do", self.text("fit", model, "--shard", "1/2"))

    def test_a_missing_shard_is_made_up_for(self):
        model = peaks(self)
        self.assertRegex(self.text("fit", model, "--shard=2/3", "--seed=1"), r"--seed\s1")
        self.assertIn("run the shards again", self.text("merge", model))
        self.assertEqual(self.json("fit", model, "--quick")["search"],
                         self.json("fit", model, "--quick", "--session", "one")["search"])

    def test_a_long_search_is_not_silent_in_a_log(self):
        process = self.start("fit", peaks(self), "--effort", 1000)
        self.assertRegex("".join(itertools.islice(
            (line for line in process.stderr if " starts" in line), 1)),
            r"searching: best f -?\d.*, \d+ of 8000 starts.* left")

    def test_a_saved_profile_does_not_serve_a_definition_that_was_edited(self):
        model = self.model("fit a in [0, 9]\ngap = a - 1\nreport gap\ny ~ normal(a, 1)", y=[4])
        for words in (("merge", model), ("fit", model, "--shard", "1/1"), ("merge", model)):
            self.text(*words)
        self.assertTrue(self.files("m.fitsweep", "*.journal"))
        self.assert_near(self.json("fit", model)["reported"]["gap"]["interval68"], [2, 4], 0.01)
        self.edit(model, "a - 1", "2 * a")
        self.assert_near(self.json("fit", model)["reported"]["gap"]["interval68"], [6, 10], 0.01)


class ManyGroups(Case):
    def test_their_profiles_match_the_linear_model_and_the_scatter_is_withheld(self):
        noise, groups, x = random.Random(3), 30, [-2, -1, 0, 1, 2, 3, -3]
        rows = [(g, t, g / 10 + 0.5 * t + noise.gauss(0, 0.2)) for g in range(groups) for t in x]
        model = self.model("group g\nfit a in [-5, 9] each\nfit b in [-3, 3] each\n"
                           "fit c in [-1, 1]\ny ~ normal(a + b * x + c * x^3, 0.2)",
                           **dict(zip("gxy", zip(*rows))))
        result = self.json("fit", model)
        sums = [sum(t ** power for t in x) for power in (2, 4, 6)]
        for name, sd in (("a[7]", 0.2 / math.sqrt(len(x))),
                         ("c", 0.2 / math.sqrt(groups * (sums[2] - sums[1] ** 2 / sums[0])))):
            found = result["parameters"][name]
            self.assert_near([end - found["best"] for end in found["interval68"]], [-sd, sd],
                             sd / 200)
            self.assert_near(found["hessian_sd"], sd, sd / 1000)
        self.assertEqual(self.json("report", "m.fitsweep"), result)
        few = self.json("fit", model, "--samples", 200)
        self.assertIsNone(few["parameters"]["c"]["weighted_mean"])
        self.assertIn("out of reach", message(few, "sparse"))
        self.assertTrue(few["quotable"])


class Submitting(Case):
    def test_the_script_of_a_fit_has_three_rounds_in_a_chain(self):
        self.write("bin/sbatch", '#!/bin/sh\necho "$@" >> calls\nn=$(wc -l < calls)\n'
                   "cat > job$n\necho $n\n")
        (self.folder / "bin/sbatch").chmod(0o755)
        self.env["PATH"] = f"{self.folder}/bin:{self.env['PATH']}"
        jobs = json.loads(self.text("submit", "line.model", "--jobs=1", "--json", "--", "--time=9"))
        self.assertEqual((jobs["array_job"], jobs["merge_job"]), ("1", "6"))
        self.assertEqual(re.findall(r"afterany:(\d)", self.read("calls")), list("12345"))
        self.assertEqual(self.read("calls").count("--time=9"), 6)
        logs = [subprocess.check_output(["sh", f"job{n}"], cwd=self.folder, text=True,
                                        stderr=subprocess.DEVNULL,
                                        env=dict(self.env, SLURM_ARRAY_TASK_ID="1"))
                for n in range(1, 7)]
        self.assertIn("has saved its part", logs[2])
        self.assertIn("can be quoted", logs[5])
        self.assertIn("already holds", self.error("submit", "line.model", "--jobs", 2, status=2))
        kept = self.files("line.fitsweep")
        self.assertIn("'--effort=7'",
                      self.text("submit", "line.model", "--jobs=2", "--effort=7", "--dry-run"))
        self.assertTrue(self.files("line.fitsweep") == kept)
