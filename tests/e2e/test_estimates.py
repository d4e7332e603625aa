import csv
import io
import math
import random
import statistics

import nist
from support import Case, codes, message

X = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
Y = [1.2, 2.9, 5.3, 6.8, 9.4, 10.7, 13.2, 15.1, 16.8, 19.3]
LINE = "fit a in [-9, 9]\nfit b in [-9, 9]\nend = a + 9 * b\nreport end\ny ~ normal(a + b * x, 0.5)"
DECAY = {"x": [0, 1, 2, 4, 6], "y": [101, 73, 55, 31, 16]}


class ClosedForms(Case):
    def assert_gaussian(self, found, mean, sd):
        self.assert_near(found["best"], mean, 1e-4 * sd)
        self.assert_near(found["hessian_sd"], sd, 1e-4 * sd)
        self.assert_near([found["weighted_mean"], found["weighted_sd"]], [mean, sd], 0.03 * sd)
        for level, z in (("68", 1), ("95", 1.96)):
            self.assert_near(found["profile" + level], [mean - z * sd, mean + z * sd], 1e-3 * sd)
            self.assert_near(found["scatter" + level], [mean - z * sd, mean + z * sd], 0.05 * sd)

    def test_all_four_estimates_of_a_line_and_of_what_it_reports(self):
        result = self.json("fit", self.model(LINE, x=X, y=Y))
        slope, level = statistics.linear_regression(X, Y)
        self.assert_gaussian(result["parameters"]["b"], slope, 0.5 / math.sqrt(82.5))
        self.assert_gaussian(result["reported"]["end"], level + 9 * slope,
                             0.5 * math.sqrt(0.1 + 4.5**2 / 82.5))
        for matrix in result["correlation"].values():
            self.assert_near(matrix[0][1], -4.5 / math.sqrt(28.5), 0.01)
        self.assertEqual(result["warnings"], [])

    def test_a_positive_estimate_is_never_printed_as_zero(self):
        model = self.model("fit a in [1e-5, 9] log min 1e-5\ny ~ normal(a, 1)", y=[-1, -2, 0])
        self.assertRegex(self.text("fit", model), r"a +1(\.0+)?e-5 \(at limit\)")

    def test_twelve_correlated_parameters(self):
        # Row i observes the sum of the first i parameters, so each is a difference of two rows.
        fits = "".join(f"fit p{i} in [-50, 50]\n" for i in range(12))
        mean = " + ".join(f"p{i} * (x >= {i})" for i in range(12))
        result = self.json("fit", self.model(f"{fits}y ~ normal({mean}, 1)",
                                             x=range(12), y=[i * i for i in range(12)]))
        for i in range(1, 12):
            self.assert_gaussian(result["parameters"][f"p{i}"], 2 * i - 1, math.sqrt(2))

    def test_a_log_range_changes_no_estimate(self):
        # With a flat prior, a Poisson mean has a gamma posterior.
        for scale in ("", "log"):
            model = self.model(f"fit m in [0.01, 100] {scale}\ny ~ poisson(m)", y=[1, 0, 2, 1])
            result = self.json("mcmc", model)
            found = result["parameters"]["m"]
            self.assert_near(found["hessian_sd"], 0.5, 1e-4)
            for kind in ("weighted", "posterior"):
                self.assert_near([found[kind + "_mean"], found[kind + "_sd"]],
                                 [5 / 4, math.sqrt(5) / 4], 0.015)
            for end in found["profile95"]:
                self.assert_near(4 * (end - 1 - math.log(end)), 1.96**2 / 2, 2e-3)
            self.assertEqual(codes(result), {"asymmetric"})

    def test_stored_least_squares_samples_follow_the_final_minimum(self):
        result = self.json("fit", self.model("fit m in [-99, 99]\ny ~ leastsq(m)", y=Y))
        self.assert_gaussian(result["parameters"]["m"], statistics.mean(Y),
                             statistics.pstdev(Y) / math.sqrt(10))
        self.assert_near(result["ssq"], 10 * statistics.pvariance(Y), 1e-8)

    def test_a_first_range_far_narrower_than_the_error_is_no_plateau(self):
        result = self.json("fit", self.model("fit m in [-0.001, 0.001]\ny ~ normal(m, 9)",
                                             y=[0, 0]))
        self.assert_gaussian(result["parameters"]["m"], 0, 9 / math.sqrt(2))

    def test_groups_with_their_own_parameters_match_separate_fits(self):
        text = ("time t\n{}\nfit k in [0.01, 2] log {}\nstart 0\nat 0: A = A + dose\nA -> ; k * A\n"
                "y ~ normal(A, 2)")
        rows = dict(id=[1, 1, 1, 2, 2, 2], t=[1, 2, 4] * 2, dose=[100] * 3 + [50] * 3,
                    y=[73, 55, 31, 30, 19, 6])
        together = self.json("fit", self.model(text.format("group id", "each"), **rows))
        alone = self.json("fit", self.model(text.format("keep id == 2", ""), "one", **rows))
        for key in ("best", "hessian_sd", "profile95"):
            self.assert_near(together["parameters"]["k[2]"][key], alone["parameters"]["k"][key],
                             1e-5)


class GlobalSearch(Case):
    def test_the_nist_problems_reach_their_certified_values(self):
        for name, (formula, ranges, x, y, ssq, first) in nist.PROBLEMS.items():
            with self.subTest(name):
                fits = "".join(f"fit b{i + 1} in {span}\n" for i, span in enumerate(ranges))
                model = self.model(f"{fits}y ~ leastsq({formula})", name, x=x, y=y)
                result = self.json("fit", model, "--samples", 20000)
                self.assert_near(result["ssq"], ssq, 1e-8 * ssq)
                self.assert_near(result["parameters"]["b1"]["best"], first, 1e-4 * first)

    def test_a_period_among_hundreds_of_minima(self):
        chance = random.Random(1)
        x = [chance.uniform(0, 300) for _ in range(80)]
        y = [2 * math.sin(2 * math.pi * t / 2.37 + 1) + chance.gauss(0, 1) for t in x]
        model = self.model("fit A in [0, 9]\nfit P in [1, 100]\nfit phase in [-3.2, 3.2]\n"
                           "y ~ normal(A * sin(2 * pi * x / P + phase), 1)", x=x, y=y)
        for seed in (1, 2, 3):
            result = self.json("fit", model, "--seed", seed, "--samples", 5000)
            self.assert_near(result["parameters"]["P"]["best"], 2.37, 0.003)
            self.assertNotIn("multimodal", codes(result))


class Warnings(Case):
    def test_a_ridge_gets_no_error_but_its_product_does(self):
        for limits in ("", "min 0.1 max 5"):
            result = self.json("fit", self.model(
                f"fit a in [0.1, 5] {limits}\nfit b in [0.1, 5] {limits}\nfit c in [50, 200]\n"
                "k = a * b\nreport k\ny ~ normal(c * exp(-k * x), 1)", **DECAY))
            self.assertIn("a and b:", message(result, "unidentified"))
            self.assertNotIn("multimodal", codes(result))
            for key in ("hessian_sd", "weighted_sd"):
                self.assertIsNone(result["parameters"]["a"][key])
            self.assertEqual(result["parameters"]["a"]["profile68"], [None, None])
            self.assert_near(result["reported"]["k"]["profile68"], [0.2962, 0.3084], 0.002)
            self.assert_near(result["parameters"]["c"]["hessian_sd"], 0.85, 0.1)

    def test_a_rate_too_fast_to_see_has_only_a_lower_limit(self):
        result = self.json("fit", self.model(
            "fit k in [0.1, 100] log\ny ~ normal(exp(-k * x), 0.1)", x=[1, 2], y=[-0.01, 0]))
        lower, upper = result["parameters"]["k"]["profile95"]
        self.assertTrue(1.5 < lower < 1.8 and upper is None)
        self.assertIn("k is above", message(result, "unidentified"))

    def test_limits(self):
        result = self.json("fit", self.model("fit m in [0, 5]\ny ~ normal(m, 1)", y=[-1, -1]))
        self.assertIn("m on its hard limit of 0", message(result, "at_limit"))
        self.assertIsNone(result["parameters"]["m"]["hessian_sd"])
        result = self.json("fit", self.model(LINE.replace("a in [-9, 9]", "a in [0.9, 9] min 0.9"),
                                             x=X, y=Y))
        self.assertRegex(message(result, "at_limit"), "b.* early because a reaches its hard limit")

    def test_correlation(self):
        result = self.json("fit", self.model(LINE.replace("a in [-9, 9]", "a in [-999, 9]"),
                                             x=[t + 100 for t in X], y=Y))
        self.assertIn("a and b (-0.99", message(result, "correlated"))

    def test_two_minima_are_both_sampled(self):
        result = self.json("fit", self.model("fit m in [-9, 9]\ny ~ normal(m^2, 0.1)", y=[4, 4]))
        self.assertIn("m = ", message(result, "multimodal"))
        self.assert_near(result["parameters"]["m"]["weighted_sd"], 2, 0.02)
        self.assert_near(result["parameters"]["m"]["profile68"], [-2.0176, 2.0176], 1e-3)

    def test_a_valley_with_no_bottom_is_reported_but_not_estimated(self):
        # f is 0.5 at m = 1, rises to about 5, and then falls towards 0 for ever.
        result = self.json("fit", self.model(
            "fit m in [0.5, 3]\ny ~ normal(1 / sqrt(m), 1)\n"
            "z ~ normal(15 * (m - 1) / (1 + m^2), 1)",
            y=[0], z=[0]))
        self.assert_near(result["parameters"]["m"]["best"], 1, 0.02)
        self.assertIn("0.50 BELOW fmin", message(result, "multimodal"))

    def test_the_two_classic_failures_of_plain_sampling(self):
        few = self.json("fit", "line.model", "--uniform", "--samples", 100)
        self.assertIn("sparse", codes(few))
        self.assertIn("sparse", codes(self.json("sweep", "line.model", "--samples", 100)))
        self.assertIn("sparse", codes(self.json("report", "line.fitsweep")))
        narrow = self.json("sweep", "line.model", "--range", "a=0.09:0.11")
        self.assertIn("of a, 0.09 to 0.11", message(narrow, "narrow_range"))
        self.assertIn("narrow_range", codes(self.json("report", "line.fitsweep")))
        self.assertEqual(codes(self.json("fit", "line.model", "--uniform", "--samples", "1e5")),
                         set())

    def test_a_poor_fit_names_its_worst_row(self):
        result = self.json("fit", self.model("fit m in [1, 99]\ny ~ poisson(m)", y=[9, 11, 80, 10]))
        self.assertIn("m.csv:4", message(result, "poor_fit"))

    def test_running_totals_get_a_hint(self):
        result = self.json("fit", self.model("fit m in [1, 99]\ny ~ poisson(m * x)",
                                             x=range(1, 11), y=range(5, 55, 5)))
        self.assertIn("new counts", message(result, "looks_cumulative"))

    def test_failures_beside_the_best_fit(self):
        result = self.json("fit", self.model(
            "time x\nfit k in [0, 2]\nstart 0\ninit A = 1\nA' = k * A^2\ny ~ normal(1 / A, 0.1)",
            x=[0.5, 1], y=[0.55, 0.1]))
        self.assertIn("blew up", message(result, "solver_failures"))

    def test_an_impossible_row_is_named(self):
        err = self.error("fit", self.edit("first_wave.model", "start 0", "start 3"))
        self.assertRegex(err, "first_wave.csv:2: .*cases = 4.*mean = 0")


class Priors(Case):
    MEAN = "fit m in [-9, 9] {}\ny ~ normal(m, 1)"

    def test_a_prior_added_afterwards_matches_one_in_the_model(self):
        self.json("fit", self.model(self.MEAN.format(""), y=[1, 1, 1]))
        before = self.files("m.fitsweep")
        late = self.json("report", "m.fitsweep", "--prior", "m ~ normal(0, 1)")
        early = self.json("fit", self.model(self.MEAN.format("~ normal(0, 1)"), "e", y=[1, 1, 1]))
        for result in (late, early):
            found = result["parameters"]["m"]
            self.assert_near([found["best"], found["weighted_mean"], found["weighted_sd"]],
                             [0.75, 0.75, 0.5], 0.01)
            self.assertEqual(found["priors"][0]["verdict"], "updated")
        self.assertEqual(self.files("m.fitsweep"), before)

    def test_a_prior_that_leads_beyond_the_samples_is_not_trusted(self):
        self.json("fit", self.model(self.MEAN.format(""), y=[1, 1, 1]))
        result = self.json("report", "m.fitsweep", "--prior", "m ~ normal(8, 0.1)")
        self.assertLessEqual({"prior_untrusted", "prior_conflict"}, codes(result))
        self.assertIsNone(result["parameters"]["m"]["weighted_mean"])
        self.json("sweep", "m.model", "--keep", 8)
        result = self.json("report", "m.fitsweep", "--prior", "m ~ normal(3, 0.1)")
        self.assertIn("were kept", message(result, "prior_untrusted"))

    def test_data_that_add_nothing(self):
        self.assertIn("period: the data add nothing", self.text("fit", "influenza.model"))


class Comparisons(Case):
    def test_rivals_side_by_side(self):
        self.json("fit", "line.model", "--session", "free")
        self.json("fit", "line.model", "--session", "flat", "--set", "a=0")
        self.json("fit", self.edit("line.model", "poisson(", "leastsq("), "--session", "squares")
        self.json("fit", "deer.model", "--session", "deer")
        free, flat = self.json("compare", "free", "flat")["sessions"]
        self.assert_near(flat["delta_aic"], 2 * (flat["fmin"] - free["fmin"]) - 2, 1e-9)
        self.assertRegex(self.text("compare", "free", "flat"), r"AIC above best +0\.000 +1\d\d\.")
        self.assertIn("different data", message(self.json("compare", "free", "deer"),
                                                "incomparable"))
        self.assertIn("leastsq()", message(self.json("compare", "free", "squares"), "incomparable"))

    def test_bands_of_a_mean(self):
        self.json("fit", self.model("fit m in [-9, 9]\ny ~ normal(m, 2)", y=[1, 2, 0, 1]))
        row = self.json("plot", "m.fitsweep")["predictions"][1]
        self.assert_near(row["curve95"], [1 - 1.96, 1 + 1.96], 0.25)
        self.assert_near(row["new50"], [1 - 0.674 * 5**0.5, 1 + 0.674 * 5**0.5], 0.2)
        self.assert_near(row["residual"], 0.5, 1e-5)

    def test_simulated_tables_have_their_familys_moments(self):
        model = self.model("fit m in [1, 9]\ny ~ negbin(m, 0.5)\nz ~ binomial(10, 0.3)\n"
                           "w ~ lognormal(2, 0.5)", x=range(8000))
        rows = list(csv.DictReader(io.StringIO(self.text("simulate", model, "m=4"))))
        for name, mean, variance in (("y", 4, 12), ("z", 3, 2.1), ("w", 2.266, 1.459)):
            values = [float(row[name]) for row in rows]
            self.assert_near(statistics.mean(values), mean, 4 * math.sqrt(variance / 8000))
            self.assert_near(statistics.variance(values), variance, 0.12 * variance)

    def test_coverage_is_nominal_for_a_right_model_and_not_for_a_wrong_one(self):
        text = "fit m in [-9, 9]\ny ~ normal(m, {})"
        self.model(text.format(0.25), "wrong", y=[0] * 5)
        words = ["coverage", self.model(text.format(1), y=[0] * 5), "m=1", "--tables", 300,
                 "--samples", 2000]
        right = self.json(*words)["parameters"]["m"]
        for method in ("profile", "hessian", "weighted", "scatter"):
            self.assert_near(right[method]["coverage68"], 0.683, 0.09)
            self.assert_near(right[method]["width95"], 3.92 / math.sqrt(5), 0.02)
        wrong = self.json(*words, "--refit", "wrong.model")["parameters"]["m"]["profile"]
        self.assert_near(wrong["coverage95"], math.erf(0.49 / math.sqrt(2)), 0.09)
