"""Ordinary slips and awkward models that would otherwise give a plausible wrong number."""
import math
import random

from support import Case, codes, message


def predictions(result):
    return [row["predicted"] for row in result["predictions"]]


class Solving(Case):
    def test_a_row_sees_a_dose_whose_time_is_rounded_up(self):
        model = self.model("time x\nfit k in [0, 1]\ntau = 0.1\nstart 0\nA' = -k * A\n"
                           "at tau, 2 * tau, 3 * tau: A = A + 1\ny ~ normal(A, 1)",
                           x=[0.2, 0.3], y=[0, 0])
        self.assert_near(predictions(self.json("eval", model, "k=0")), [2, 3], 1e-12)

    def test_a_periodic_switch_is_never_stepped_over(self):
        model = self.model("time x\nfit k in [0, 2]\nstart 0\ny ~ normal(A, 0.1)\n"
                           "A' = k * if(sin(2 * pi * t / 24) > 0.9, 1, 0)",
                           x=[120, 240], y=[17.228, 34.456])
        each_day = 24 * math.acos(0.9) / math.pi
        self.assert_near(self.json("fit", model, "--samples", 2000)["parameters"]["k"]["best"],
                         3.4456 / each_day, 1e-3)

    def test_a_deep_trough_is_solved(self):
        model = self.model("time x\nfit k in [0, 1]\nstart 0\ninit A = 1\ny ~ normal(A, 1)\n"
                           "A' = if(t < 150, -k, k) * A", x=[1, 300], y=[1, 1])
        self.assert_near(self.json("eval", model, "k=0.3")["predictions"][1]["predicted"], 1, 1e-6)

    def test_eval_says_when_chaos_is_beyond_the_solver(self):
        model = self.model("time x\nfit r in [0, 40]\nstart 0\ninit X = 1\nX' = 10 * (Y - X)\n"
                           "Y' = X * (r - Z) - Y\nZ' = X * Y - 8 / 3 * Z\ny ~ normal(X, 1)",
                           x=[1, 80], y=[1, 1])
        self.assertIn("do not trust", self.run_program("eval", model, "r=28")[1])
        self.assertEqual(self.run_program("eval", model, "r=5")[1], "")

    def test_a_sweep_says_when_its_tolerance_is_too_loose_for_the_data(self):
        times = list(range(1, 21))
        model = self.model("time x\nfit k in [0.999995, 1.000005]\nstart 0\ninit A = 1\n"
                           "A' = k * B\nB' = -k * A\ny ~ normal(A, 1e-6)",
                           x=times, y=[math.cos(t) for t in times])
        self.assertIn("solver_accuracy", codes(self.json("sweep", model, "--samples", 2000)))
        self.assertNotIn("solver_accuracy", codes(self.json("fit", model, "--session", "s")))

    def test_single_precision_is_used_only_where_f_stays_exact(self):
        times = list(range(1, 21))
        for size, wanted in ((100, True), (1e9, False)):
            model = self.model(f"time x\nfit k in [0.05, 0.2]\nstart 0\ninit A = {size}\n"
                               "A' = -k * A\ny ~ poisson(A)", name=f"m{wanted}", x=times,
                               y=[round(size * math.exp(-0.1 * t)) for t in times])
            self.json("fit", model, "--session", wanted)
            *_, (name, whole) = self.files(str(wanted)).items()
            self.assertEqual(b"\nsingle\n" in whole, wanted)
            self.write(f"{wanted}/{name}", whole[:len(whole) // 2])
            self.json("fit", model, "--session", wanted)
            self.assertEqual(self.files(str(wanted))[name], whole)

    def test_a_broad_sweep_keeps_what_solving_everything_would(self):
        def near(session, keep):
            self.json("sweep", "school.model", "--samples", 20480, "--keep", keep,
                      "--session", session)
            rows = [line.split(",")[:3] for line in
                    self.text("export", session, "--format", "csv").splitlines()[1:]]
            least = min(float(row[2]) for row in rows)
            return [row for row in rows if float(row[2]) < least + 100]

        wanted = near("all", "none")
        self.assertGreater(len(wanted), 20)
        self.assertEqual(near("some", 100), wanted)


class Slips(Case):
    DECAY = {"x": list(range(14)), "y": [round(100 * math.exp(-0.3 * t), 1) for t in range(14)]}

    def remarks(self, text, **columns):
        return " ".join(self.json("check", self.model(text, **(columns or self.DECAY)))["remarks"])

    def test_a_rate_that_leaves_out_its_state(self):
        text = "time x\nfit k in [0, 20]\nstart 0\ninit A = 100\nA -> ; k%s\ny ~ leastsq(A)"
        self.assertEqual(self.remarks(text % " * A"), "")
        self.assertIn("drains A at a constant rate", self.remarks(text % ""))
        self.assertIn("patterned_residuals", codes(self.json("fit", "m.model")))

    def test_independent_residuals_show_no_pattern(self):
        noise = random.Random(1)
        for table in range(20):
            model = self.model("fit a in [0, 2]\ny ~ leastsq(a * x)", name=f"m{table}",
                               x=range(30), y=[t + noise.gauss(0, 1) for t in range(30)])
            self.assertEqual(codes(self.json("fit", model, "--samples", 5000)), set())

    def test_a_forgotten_init_a_mistyped_state_and_a_distant_start(self):
        base = "time x\nfit k in [0, 1]\nstart 0\ny ~ leastsq(B)\nB -> ; k * B\n"
        self.assertIn("init B = B0", self.remarks(base + "B0 = 3"))
        self.assertIn("two different states", self.remarks(base + "b -> ; k * B"))
        self.assertIn("long before", self.remarks(base, x=[2005, 2006], y=[1, 2]))
        self.assertIn("start 2005", self.error("check", self.edit("m.model", "start 0", "")))

    def test_a_dose_before_the_start(self):
        model = self.model("time x\nfit k in [0, 1]\nstart 0\nat -12, 0: A = A + 100\n"
                           "A' = -k * A\ny ~ normal(A, 1)", **self.DECAY)
        self.assertIn("-12", message(self.json("fit", model), "jump_before_start"))

    def test_groups_that_are_equal_only_as_numbers(self):
        labels = ["1.1", "1.10", "2", "2.0", "12345678901234567", "12345678901234568"]
        model = self.model("group g\nfit a in [0, 9] each\ny ~ normal(a, 1)", g=labels, y=range(6))
        result = self.json("fit", model)
        self.assertEqual(list(result["parameters"]), [f"a[{g}]" for g in labels if g != "2.0"])
        revised = self.json("report", "m.fitsweep", "--prior", "a[1.10] ~ normal(2, 1)")
        self.assert_near(revised["parameters"]["a[1.10]"]["best"], 1.5, 1e-3)

    def test_an_output_never_replaces_an_input(self):
        self.json("fit", "deer.model")
        before = self.read("deer.csv"), self.read("line.model")
        for words in (("simulate", "deer.model", "--output", "./deer.csv"),
                      ("export", "deer.fitsweep", "--output", "deer.csv"),
                      ("export", "deer.fitsweep", "--format", "latex", "--output", "line.model")):
            self.assertIn("was not replaced", self.error(*words))
        self.assertEqual((self.read("deer.csv"), self.read("line.model")), before)


class Intervals(Case):
    def test_a_change_point_between_rows_is_bracketed(self):
        model = self.model("fit c in [0, 9]\ny ~ normal(if(x < c, 0, 10), 1)",
                           x=range(10), y=[0] * 4 + [10] * 6)
        result = self.json("fit", model)
        self.assert_near(result["parameters"]["c"]["interval95"], [3, 4], 0.01)
        self.assertTrue(result["quotable"] and "unidentified" not in codes(result))
        self.assertIsNone(result["parameters"]["c"]["hessian_sd"])

    def test_a_phase_interval_never_silently_spans_a_whole_turn(self):
        for seed in range(1, 5):
            noise = random.Random(seed)
            times = sorted(noise.uniform(0, 100) for _ in range(40))
            model = self.model(
                "fit P in [1, 50]\nfit a in [0, 5]\nfit phase in [0, 6.3]\n"
                "y ~ normal(a * sin(2 * pi * x / P + phase), 0.5)", name=f"m{seed}", x=times,
                y=[2 * math.sin(2 * math.pi * t / 1.37 + 0.8) + noise.gauss(0, 0.5) for t in times])
            result = self.json("fit", model, "--samples", 4000)
            low, high = result["parameters"]["phase"]["profile95"]
            self.assertTrue(high - low < 1.5 or "multimodal" in codes(result))
