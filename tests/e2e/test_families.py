"""The heavy-tailed and overdispersed families, from simulation to fit, bands and goodness."""
import itertools
import math
import random

from support import Case, codes


class Families(Case):
    def test_each_recovers_what_it_simulated_and_its_band_holds_the_data(self):
        line = "fit a in [1, 20]\nfit b in [0, 0.1]\nfit s in [0.01, 0.9]\ny ~ "
        for name, call in (("l", "laplace(a + b * x, s)"), ("t", "student(a + b * x, s, 3)"),
                           ("b", "betabinomial(50, (a + b * x) / 50, s)"),
                           ("z", "zinegbin(a + b * x, 0.2, s)")):
            model = self.model(line + call, name=name, x=range(300))
            self.text("simulate", model, "a=8", "b=0.04", "s=0.25", "--output", "made.csv")
            result = self.json("fit", model, "--data", "made.csv", "--samples", 20000)
            self.assertLessEqual(codes(result), {"asymmetric"}, call)
            self.assertGreater(result["goodness"]["p"], 0.01, call)
            for key, truth in (("a", 8), ("b", 0.04), ("s", 0.25)):
                found = result["parameters"][key]
                low, high = found["profile95"]
                self.assert_near(found["best"], truth, high - low)
                self.assert_near(found["scatter95"], [low, high], 0.06 * (high - low))
            rows = self.json("plot", f"{name}.fitsweep")["predictions"]
            held = sum(row["new95"][0] <= row["observed"] <= row["new95"][1] for row in rows)
            self.assertTrue(275 <= held <= 298, (call, held))
            tight = self.json("fit", model, "--data", "made.csv", "--set", "s=0.03",
                              "--samples", 99)
            self.assertIn("poor_fit", codes(tight), call)

    def test_a_laplace_line_is_the_best_through_any_two_rows(self):
        for seed in range(5):
            noise = random.Random(seed)
            rows = [(x, 2 + x + noise.gauss(0, 1) / noise.random()) for x in range(25)]

            def f(a, b):
                return sum(abs(y - a - b * x) + math.log(2) for x, y in rows)

            least = min(f(y - x * (v - y) / (u - x), (v - y) / (u - x))
                        for (x, y), (u, v) in itertools.combinations(rows, 2))
            model = self.model("fit a in [-9, 9]\nfit b in [-9, 9]\ny ~ laplace(a + b * x, 1)",
                               name=f"m{seed}", x=range(25), y=[y for _, y in rows])
            result = self.json("fit", model, "--samples", 5000)
            self.assert_near(result["fmin"], least, 2e-4)
            self.assertIsNone(result["parameters"]["b"]["hessian_sd"])
            for b in result["parameters"]["b"]["profile95"]:
                self.assert_near(min(f(y - b * x, b) for x, y in rows) - least, 1.9208, 0.02)

    def test_a_laplace_prior_shrinks_by_its_slope_and_can_hold_a_value_at_its_centre(self):
        for y, best in ((5, 3), (1, 0)):
            model = self.model("fit a ~ laplace(0, 0.5)\ny ~ normal(a, 1)", name=f"m{y}", y=[y])
            found = self.json("fit", model, "--samples", 5000)["parameters"]["a"]
            self.assert_near(found["best"], best, 1e-3)
            self.assert_near(found["priors"][0]["prior95"][1], 0.5 * math.log(20), 1e-3)
