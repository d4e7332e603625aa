import math

from support import Case


class Wizard(Case):
    def test_the_school_fit_matches_an_independent_solution(self):
        # The values come from GSL at a tolerance of 1e-10, minimised with SciPy.
        result = self.json("fit", "school.model")
        beta = result["parameters"]["beta"]
        self.assert_near(result["fmin"], 76.289077, 1e-5)
        self.assert_near(result["aic"], 2 * 76.289077 + 4, 1e-4)
        self.assert_near(beta["best"], 1.6894346, 1e-5)
        self.assert_near(beta["profile95"], [1.6597474, 1.7196549], 2e-5)
        self.assert_near(beta["scatter68"], [1.6742251, 1.7047827], 4e-4)
        self.assert_near(beta["weighted_mean"], 1.689925, 4e-4)
        self.assert_near(beta["hessian_sd"], 0.01527748, 1e-5)
        self.assertEqual([p["within"] for p in result["passes"]], [1000, 100, 15, 15, None])
        self.assertEqual(len(self.files("school.fitsweep")), 5)
        for one in result["passes"]:
            self.assertTrue(one["ranges"]["beta"][0] < 1.63 and one["ranges"]["beta"][1] > 1.75)

    def test_pinene_reaches_the_published_sum_of_squares(self):
        self.assert_near(self.json("fit", "pinene.model")["ssq"], 19.872, 1e-3)

    def test_the_simulated_examples_recover_what_made_them(self):
        truths = {"deer": {"endemic": 0.7, "t0": -4}, "first_wave": {"R0": 4, "I0": 30},
                  "influenza": {"R0": 1.33, "t0": 197, "alpha": 0.06}, "line": {"a": 0.1, "b": 10},
                  "ages": {"q": 0.04, "seed": 20, "seen": 0.1}, "midway": {"R0": 1.6, "I0": 20},
                  "dosing": {"ka": 1.2, "CL": 4, "V": 30, "lag": 0.15, "error": 0.12}}
        for name, truth in truths.items():
            found = self.json("fit", f"{name}.model")["parameters"]
            for key, value in truth.items():
                self.assert_near(found[key]["weighted_mean"], value, 3 * found[key]["weighted_sd"])

    def test_a_range_that_misses_the_best_fit_is_widened(self):
        result = self.json("fit", self.edit("school.model", "[0.1, 10]", "[0.2, 0.3]"))
        self.assert_near(result["fmin"], 76.289077, 1e-5)
        self.assertIsNone(result["passes"][0]["within"])
        self.assertGreater(result["passes"][1]["ranges"]["beta"][1], 1.7)

    def test_one_seed_gives_one_result_whatever_the_threads(self):
        runs = [self.json("mcmc", "influenza.model", "--threads", n, "--session", n, "--draws", 100)
                for n in (1, 2, 7)]
        self.assertTrue(runs[0] == runs[1] == runs[2])
        self.assertTrue(self.files("1", "*.session") == self.files("7", "*.session"))
        self.assertNotEqual(self.json("fit", "influenza.model", "--seed", 2)["passes"],
                            runs[0]["passes"])

    def test_the_instruction_sets_agree(self):
        best = self.json("fit", "deer.model")
        self.env["FITSWEEP_ISA"] = "baseline"
        self.assert_near(self.json("fit", "deer.model", "--session", "b")["fmin"],
                         best["fmin"], 1e-8)
        self.env["FITSWEEP_ISA"] = "abacus"
        self.assertIn("baseline", self.error("fit", "deer.model", status=2))

    def test_without_a_terminal_the_workbench_fits_and_prints_the_plots(self):
        out = self.text("school.model")
        self.assertRegex(out, r"(?s)f - fmin +beta.*o data.*beta +1\.689")
        self.assertTrue(out.isascii())
        self.assertIn("fitsweep fit", self.error(status=2))


class Commands(Case):
    def test_eval_gives_f_and_each_row(self):
        model = self.model("fit a in [0, 9]\nb = 2\ny ~ poisson(a * x + b)", x=[1, 2], y=[3, 0])
        result = self.json("eval", model, "a=1")
        self.assert_near(result["f"], 3 - 3 * math.log(3) + math.log(6) + 4, 1e-12)
        self.assertEqual([row["predicted"] for row in result["predictions"]], [3, 4])
        self.assertEqual(self.json("eval", model, "--set", "a=0", "--set", "b=3")["f"],
                         result["f"] - 1)
        self.assertIn("a=VALUE", self.error("eval", model))
        self.assertIn("m.csv:2", self.error("eval", model, "a=-2"))

    def test_check_says_what_was_understood(self):
        out = self.text("check", "first_wave.model")
        self.assertIn("E' = R0 / infectious * S * I / N - E / latent", out)
        self.assertRegex(out, r"date +dates +0 +2020-03-08 to 2020-03-26")
        self.assertEqual(self.json("check", "first_wave.model")["rows"], 19)

    def test_a_grid_has_its_best_point_at_the_nearest_node(self):
        model = self.model("fit a in [0, 9]\nfit b in [0, 9]\ny ~ normal(a, 1)\nz ~ normal(b, 1)",
                           y=[3.97], z=[30.4])
        result = self.json("sweep", model, "--grid", "--range", "a=0.1:10:100",
                           "--range", "b=1:50:50")
        self.assertEqual(result["samples"], 5000)
        self.assert_near(list(result["best"].values()), [4, 30], 1e-12)
        self.assert_near(result["fmin"], (0.03**2 + 0.4**2) / 2 + math.log(2 * math.pi), 1e-12)

    def test_a_sweep_keeps_only_what_is_asked_and_a_second_adds_to_it(self):
        first = self.json("sweep", "school.model", "--samples", 20000, "--keep", 50)
        self.assertTrue(first["samples"] == 20000 and 0 < first["kept"] < 500)
        second = self.json("sweep", "school.fitsweep", "--samples", 30000)
        self.assertTrue(second["samples"] == 30000 and second["kept"] > first["kept"])
        self.assertEqual(len(self.json("fit", "school.model")["passes"]), 5)

    def test_wrong_usage_exits_2_with_a_suggestion(self):
        self.assertIn("did you mean 'sweep'?", self.error("swep", "x", status=2))
        self.assertIn("did you mean '--samples'?", self.error("fit", "x", "--sample", 1, status=2))
        self.assertIn("whole number", self.error("fit", "x", "--threads", "0", status=2))
        self.assertIn("fitsweep fit MODEL", self.error("fit", status=2))
        self.assertIn("cannot open", self.error("fit", "absent.model"))
        self.assertIn("did you mean 'gamma'?", self.error("check", "school.model", "--set=gama=1"))
        self.assertRegex(self.text("--version"), r"^fitsweep \d+\.\d+\.\d+\n$")

    def test_examples_are_copied_out_and_never_replace_anything(self):
        self.assertIn("deer", self.json("examples"))
        self.text("examples", "deer", "mine")
        self.assertEqual(self.read("mine/deer.csv"), self.read("deer.csv"))
        self.write("mine/deer.model", "edited")
        self.assertFalse(self.json("examples", "deer", "mine")["copied"])
        self.assertEqual(self.read("mine/deer.model"), "edited")
        self.write("other/deer.csv", "precious")
        self.assertIn("already here", self.error("examples", "deer", "other"))

    def test_text_from_files_never_reaches_the_terminal_as_control_codes(self):
        evil = "\x1b]0;x\a\u009b2J"
        self.write("m.csv", f'g,y{evil}\n{evil},1\n{evil},2\nb,4\nb,3\n')
        self.write("m.model", f'title {evil}\ndata "m.csv"\ngroup g\nfit a in [0, 9] each\n'
                              f"`y{evil}` ~ poisson(a) # {evil}\n")
        session = "m.fitsweep"
        for words in (["check", "m.model"], ["eval", "m.model", "a=1"], ["fit", "m.model"],
                      ["plot", session], ["report", session, "--json"], ["simulate", "m.model"],
                      ["compare", session, session], ["export", session, "--format", "html"]):
            self.assertNotRegex("".join(self.run_program(*words)), "[\x1b\a\u009b]", words)
