import csv
import io
import itertools
import math
import statistics

from support import Case, codes, message

STEADY = "time day\nfit rate in [1, 500]\nstart 0\nf: -> X; rate\ny ~ cumulative(f{})"
DAILY = [97, 112, 93, 104, 88, 101, 109, 95, 102, 99]
TOTALS = list(itertools.accumulate(DAILY))


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


class Cumulative(Case):
    def steady(self, settings="", y=TOTALS, first_day=1):
        return self.model(STEADY.format(settings), day=range(first_day, first_day + len(y)), y=y)

    def test_a_poisson_process_has_its_closed_form(self):
        result = self.json("fit", self.steady(", refits = 50"))
        found, totals = result["parameters"]["rate"], result["cumulative"]
        self.assert_near(found["best"], 100, 0.01)
        self.assert_near(found["hessian_sd"], math.sqrt(1000) / 10, 0.15)
        self.assert_near(totals["chi2_n"]["mean"], 1, 0.12)
        self.assert_near(totals["chi2_s"]["mean"], 9 / 2, 0.25)
        self.assert_near(totals["Q"], sum((n - 100)**2 / 100 for n in DAILY), 0.7)
        self.assert_near(totals["chi2_d"], sum((y - 100 * (i + 1))**2 / (100 * (i + 1))
                                               for i, y in enumerate(TOTALS)), 1e-6)
        self.assertEqual((totals["phi"], result["aic"], result["warnings"]), (1, None, []))
        lists = rows_of(self.text("export", "m.fitsweep", "--format=csv", "--list=statistics"))
        self.assertEqual(len(lists), 2000)
        self.assert_near(statistics.mean(float(row["chi2_m"]) for row in lists),
                         totals["chi2_m"]["mean"], 1e-9)
        self.assert_near(float(lists[49]["chi2_f"]), float(lists[49]["chi2_m"]), 1e-6)
        self.assert_near(self.json("eval", "m.model", f"rate={found['best']}")["f"],
                         result["fmin"], 1e-9)

    def test_the_chi2_likelihood_is_the_density_at_x(self):
        totals = self.json("fit", self.steady(", likelihood = chi2, dof = 12"))["cumulative"]
        x = totals["Q"] / 2 + 100**2 / (1100 * totals["chi2_n"]["mean"])
        self.assert_near(self.json("eval", "m.model", "rate=110")["f"],
                         x / 2 - 5 * math.log(x) + math.log(2**6 * 120), 1e-6)
        result = self.json("mcmc", "m.model")
        self.assertIn("chi2_needs_mcmc", codes(result))
        self.assertGreater(result["parameters"]["rate"]["posterior_sd"], 6)

    def test_noise_that_is_understated_raises_phi(self):
        result = self.json("fit", self.steady(y=[20, 200, 230, 400, 410, 600, 620, 800, 850, 1000]))
        self.assertGreater(result["cumulative"]["phi"], 20)
        self.assertIn("same_day", message(result, "poor_fit"))

    def test_totals_that_start_high_fall_or_are_no_totals(self):
        out, err = self.run_program("fit", self.steady(y=[5000] + [5000 + y for y in TOTALS],
                                                       first_day=0))
        self.assertTrue("already 5000" in err and "rate   100.0" in out)
        late = self.json("fit", self.steady(y=[5000 + y for y in TOTALS]))
        self.assertIn("before = ", message(late, "late_start"))
        fallen = self.json("fit", self.steady(y=TOTALS[:4] + [400] + TOTALS[5:]))
        self.assertIn("m.csv:6", message(fallen, "totals_fall"))
        self.assertIn("not a running total", self.error("fit", self.steady(y=DAILY)))
        self.assertIn("more than 12", self.error("fit", self.steady(", simulations = 12")))

    def test_the_example_is_far_less_sure_than_independent_totals_claim(self):
        honest = self.json("fit", "outbreak.model")["parameters"]["R0"]
        self.edit("outbreak.model", "cumulative(onset, same_day = 0.3, release = 0.3)",
                  "poisson(total(onset))")
        naive = self.json("fit", "outbreak.model")["parameters"]["R0"]
        self.assertTrue(honest["profile95"][0] < 2.5 < honest["profile95"][1])
        self.assertGreater(honest["hessian_sd"], 3 * naive["hessian_sd"])


class Stochastic(Case):
    def test_runs_are_whole_conserve_people_and_repeat(self):
        words = ["simulate", "school.model", "beta=1.7", "gamma=0.45", "--states", "--runs", 30]
        text = self.text(*words, "--threads", 1)
        self.assertEqual(text, self.text(*words, "--threads", 3))
        self.assertEqual({sum(int(row[state]) for state in "SIR") for row in rows_of(text)}, {763})
        self.assertGreater(len({row["I"] for row in rows_of(text) if row["t"] == "5"}), 10)

    def test_a_plain_derivative_gets_a_clear_message(self):
        model = self.model("time x\nstart 0\nA' = 1\ny ~ poisson(A)", x=[1, 2], y=[1, 2])
        self.assertIn("line 4 gives A a plain derivative",
                      self.error("simulate", model, "--stochastic"))


class Chains(Case):
    def test_the_posterior_agrees_with_the_weighted_samples_and_can_be_extended(self):
        self.json("mcmc", "influenza.model", "--draws", 300)
        result = self.json("mcmc", "influenza.model")
        self.assertEqual(result, self.json("mcmc", "influenza.model", "--session", "at-once"))
        self.assertTrue(result["mcmc"]["converged"])
        rows = rows_of(self.text("export", "influenza.fitsweep", "--format=csv", "--list=chains"))
        self.assertEqual(len(rows), 32 * 2000)
        for name, found in result["parameters"].items():
            self.assert_near([found["posterior_mean"], found["posterior_sd"]],
                             [found["weighted_mean"], found["weighted_sd"]],
                             0.05 * found["weighted_sd"])
            self.assert_near(statistics.fmean(float(row[name]) for row in rows),
                             found["posterior_mean"], 1e-9)

    def test_a_hard_limit_bounds_the_chains(self):
        found = self.json("mcmc", self.model("fit m in [0, 0.1]\ny ~ normal(m, 1)\n", y=[0, 0]))
        self.assert_near(found["parameters"]["m"]["posterior_mean"], 1 / math.sqrt(math.pi), 0.015)

    def test_a_posterior_that_runs_away_has_no_mean(self):
        result = self.json("mcmc", self.model("fit k in [0.1, 9]\ny ~ normal(exp(-k * x), 0.1)",
                                              x=[1, 2], y=[0.25, 0.05]))
        self.assertIn("k runs away", message(result, "runaway"))
        self.assertIsNone(result["parameters"]["k"]["posterior_mean"])
        self.assertFalse(result["mcmc"]["converged"])

    def test_chains_that_are_too_short_say_so(self):
        result = self.json("mcmc", "influenza.model", "--chains", 2, "--draws", 100)
        self.assertIn("--draws", message(result, "chains_unmixed"))
