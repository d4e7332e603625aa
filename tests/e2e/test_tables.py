"""Tables as they are published: their times, shapes and cells."""
import csv
import datetime
import io
import math
import random
import shutil

from support import ROOT, Case, codes, message, warnings

GROWTH = "fit a in [0.1, 1000] log\nfit r in [0, 0.5]\n%s ~ poisson(a * exp(r * t))"
CASES = [17, 27, 26, 32, 30, 41, 38, 52, 49, 61, 70, 66, 85, 90]
DAYS = [datetime.date(2020, 3, 25) + datetime.timedelta(i) for i in range(len(CASES))]


class TableCase(Case):
    def of(self, table, lines, setting=""):
        self.write("d.csv", table)
        return self.write("d.model", f'data "d.csv" {setting}\n{lines}\n')

    def rows(self, model):
        return list(csv.DictReader(io.StringIO(self.text("check", model, "--rows"))))

    def column(self, model, name):
        return [None if row[name] == "NA" else float(row[name]) for row in self.rows(model)]

    def fit(self, model):
        return self.json("fit", model, "--samples", 2000)

    def assert_is_the_growth(self, model):
        f = sum(20 * math.exp(0.1 * t) - y * (math.log(20) + 0.1 * t) + math.lgamma(y + 1)
                for t, y in enumerate(CASES))
        self.assert_near(self.json("eval", model, "a=20", "r=0.1")["f"], f, 1e-8)


class Times(TableCase):
    def test_every_way_of_writing_a_date_gives_the_same_times_and_a_date_axis(self):
        serials = [(day - datetime.date(1899, 12, 30)).days for day in DAYS]
        for time, columns in (("d", {
                "d": [f"{day:%Y%m%d}" for day in DAYS]
        }), ("date(d)", {
                "d": [f"{day:%Y%m%d}" for day in DAYS]
        }), ("d\norigin 2020-03-25", {
                "d": serials
        }), ("d\nkeep d >= 2020-03-01", {
                "d": serials
        }), ("date(d)", {
                "d": serials
        }), ("d + 0", {
                "d": DAYS
        }), ("d", {
                "d": [f"{day:%G-W%V-%u}" for day in DAYS]
        }), ("date(2020, m, d)", {
                "m": [day.month for day in DAYS],
                "d": [x.day for x in DAYS]
        }), ("date(2020, m, d)", {
                "m": [f"{x:%b}" for x in DAYS],
                "d": [x.day for x in DAYS]
        })):
            model = self.model(f"time {time}\n" + GROWTH % "y", **columns, y=CASES)
            self.assert_is_the_growth(model)
            self.assertIn("2020-04-07", self.text("eval", model, "a=20", "r=0.1"), time)

    def test_weeks_and_weekdays_agree_with_the_calendar(self):
        sundays = [datetime.date(1998, 1, 4) + datetime.timedelta(7 * i) for i in range(1600)]
        years, weeks, _ = zip(*(day.isocalendar() for day in sundays))
        model = self.model("time isoweek(y, w)\nn ~ normal(weekday(t) + 0 * iso, 1)", y=years,
                           w=weeks, n=weeks, iso=[f"{y}W{w:02}" for y, w in zip(years, weeks)])
        for row, day in zip(self.rows(model), sundays, strict=True):
            self.assertEqual((row["isoweek(y, w)"], row["iso"]), (str(day), str(day)))
        self.assertEqual({row["predicted"] for row in self.json("eval", model)["predictions"]}, {7})
        # The CDC's week belongs to the year of its Wednesday.
        middles = [day + datetime.timedelta(3) for day in sundays]
        packed = [day.year * 100 + (day.timetuple().tm_yday + 6) // 7 for day in middles]
        model = self.model("time epiweek(w)\nw ~ normal(1, 1)", w=packed)
        self.assertEqual([row["epiweek(w)"] for row in self.rows(model)],
                         [str(day + datetime.timedelta(3)) for day in middles])
        model = self.model("time isoweek(y, w)\nw ~ normal(1, 1)", y=[2014, 2014], w=[52, 53])
        self.assertRegex(self.error("check", model), r"(?s)m.csv:3.*isoweek\(2014, 53\).*epiweek")

    def test_a_weekend_in_a_rate_is_exact(self):
        model = self.model("time d\nstart 0\nX' = weekday(t) >= 6\ny ~ normal(X, 1)", d=DAYS,
                           y=CASES)
        self.assert_near([row["predicted"] for row in self.json("eval", model)["predictions"]],
                         [sum(day.weekday() >= 5 for day in DAYS[:i]) for i in range(14)], 1e-8)

    def test_numbers_that_leap_are_not_quotable_and_the_cure_is_given(self):
        weeks = [202040 + i for i in range(7)] + [202101 + i for i in range(7)]
        months = [202006 + i for i in range(7)] + [202101 + i for i in range(7)]
        days = [int(f"{day:%Y%m%d}") for day in DAYS]
        for values, cure in ((weeks, "epiweek(x)"), (months, "mod(x, 100)"), (days, "date(x)")):
            for time, name in (("time x\n", "t"), ("", "x")):
                lines = time + GROWTH.replace("* t", f"* ({name} - {values[0]})") % "y"
                result = self.fit(self.model(lines, x=values, y=CASES))
                self.assertIn("looks_like_dates", warnings(result))
                self.assertIn(cure, message(result, "looks_like_dates"))
        for time, values in (("x - 202000", range(202010, 202024)),
                             ("date(floor(x / 100), mod(x, 100), 15)", months)):
            model = self.model(f"time {time}\n" + GROWTH % "y", x=values, y=CASES)
            self.assertEqual(self.json("check", model)["remarks"], [])

    def test_elapsed_time_is_hours_and_a_time_of_day_is_doubted(self):
        lines = "time x\ny ~ normal(1, 1)"
        model = self.model(lines, x=["0", "1:30", "26:14:30.5"], y=["81.2%", "100", "3 %"])
        self.assert_near(self.column(model, "t"), [0, 1.5, 26 + 14 / 60 + 30.5 / 3600], 1e-12)
        self.assertEqual(self.column(model, "y"), [81.2, 100, 3])
        self.assertIn("midnight", self.text("check", self.model(lines, x=["22:00", "23:30", "1:00"],
                                                                y=[1, 2, 3])))
        self.assertIn("m.csv:3", self.error("check", self.model(lines, x=[1, 2], y=["81%", "0.7"])))

    def test_the_new_functions_are_rs(self):
        xs = [-2.5, -0.3, 0.5, 1.5, 2.5, 7.2]
        for call, value in (("mod(%s, 2)", lambda x: x % 2), ("ceil(%s)", math.ceil),
                            ("round(%s)", round), ("erf(%s)", math.erf),
                            ("lgamma(%s)", math.lgamma), ("pnorm(%s)",
                                                          lambda x: math.erfc(-x / 2**0.5) / 2)):
            model = self.model(f"time x\n{call % 'x'} ~ normal({call % 't'}, 1)", x=xs)
            for key in ("observed", "predicted"):
                self.assert_near([row[key] for row in self.json("eval", model)["predictions"]],
                                 [value(x) for x in xs], 1e-12)

    def test_a_session_of_a_misread_table_opens_as_it_was_and_is_not_carried_on(self):
        shutil.copytree(ROOT / "tests/formats/1/misread", self.folder, dirs_exist_ok=True)
        old = self.json("report", "marks.fitsweep")
        self.assert_near(old["parameters"]["a"]["best"], 10, 0.1)
        self.assertIn("misread", warnings(old))
        before = self.files("marks.fitsweep")
        new = self.fit("marks.model")
        self.assert_near(new["parameters"]["a"]["best"], 20, 1e-4)
        self.assertNotIn("misread", codes(new))
        self.assertEqual(self.json("report", "marks.fitsweep")["fmin"], new["fmin"])
        self.assertLessEqual(before.items(), self.files("marks.fitsweep").items())


class Extent(TableCase):
    BODY = "note,day,y\n" + "".join(f"ok,{t},{y}\n" for t, y in enumerate(CASES))
    LINES = "time day\n" + GROWTH % "y"

    def test_what_lies_below_is_left_out_and_said(self):
        for below in ("\nResults\nWell,Max V,R2,Lag\nA1,0.4,0.9,3:10:00\n",
                      ",,\nResults,,\nA,B,C\n", "\nWell,Max V,R2\nA1,0.4,0.9\n", "Total,,684\n",
                      "TOTAL:,91,684\nSource: us\n", ",Sum,684\n", "#ok,14,99\n"):
            model = self.of(self.BODY + below, self.LINES)
            self.assert_is_the_growth(model)
            self.assertRegex(self.text("check", model), r"ine 1[67]\b", below)
        result = self.fit(model)
        self.assertTrue(result["quotable"])
        self.assertIn("Line 16", message(result, "rows_left_out"))

    def test_no_real_row_is_lost(self):
        for old, new in (("ok,3,", "#REF!,3,"), ("ok,3,", "#DIV/0!,3,"), ("ok,7,", "\n\nok,7,"),
                         ("ok,7,", "\nSecond week,,\nok,7,"), ("ok,13,", ",,\nok,13,")):
            self.assert_is_the_growth(self.of(self.BODY.replace(old, new), self.LINES))
        self.assert_is_the_growth(self.of(self.BODY.replace("ok", "Total"), self.LINES))
        for more in ("\nSecond week\n", "\nnote,day,y\n", "\nSecond week\n\n"):
            model = self.of(self.BODY.replace("ok,7,", more + "ok,7,"), self.LINES)
            self.assertIn("d.csv:10", self.error("check", model))

    def test_late_comments_are_counted(self):
        model = self.of("x,y\n" + "1,2\n" * 500 + "#3,4\n1,2\n#5,6\n", "y ~ poisson(x)")
        self.assertIn("2 lines of d.csv, from line 502", self.text("check", model))

    def test_marks_are_refused_with_the_cure_unless_their_rows_are_left_out(self):
        table = self.BODY + "bad,X,withheld\nbad,3,#REF!\n"
        self.assertRegex(self.error("check", self.of(table, self.LINES)),
                         r'(?s)d.csv:16.*read "X" as "NA"')
        for cure in ('keep note == "ok"', 'keep y > 0 and note != "bad"',
                     'keep y > 0\nkeep day != "X"\n'
                     'keep y != "#REF!"',
                     'read "X" as "NA"\nread "withheld" as ""\nread "#REF!" as "."'):
            self.assert_is_the_growth(self.of(table, f"{cure}\n{self.LINES}"))

    def test_labels_that_look_like_values_stay_labels(self):
        model = self.model("group g\nfit a in [0, 9] each\ny ~ poisson(a)", g=["<5", ">5", "5%"],
                           y=[1, 2, 3])
        self.assertEqual(list(self.json("check", model)["parameters"]), ["a[<5]", "a[>5]", "a[5%]"])


class Shapes(TableCase):
    def wide(self, corner="Province,Country"):
        totals = [sum(CASES[:i]) for i in range(len(CASES) + 1)]
        days = [DAYS[0] - datetime.timedelta(1)] + DAYS
        rows = [[corner, *(f"{day.month}/{day.day}/20" for day in days)],
                ["East,A", *(total // 3 for total in totals)],
                ["West,A", *(total - total // 3 for total in totals)], [",B", *["X"] * len(days)]]
        return "".join(",".join(map(str, row)) + "\n" for row in rows)

    WIDE = 'time heading\norigin 2020-03-25\nkeep Country == "A"\nbin 1\n' + GROWTH % "diff(value)"

    def test_wide_totals_of_two_regions(self):
        model = self.of("A title, 2020\n" + self.wide(), self.WIDE, "wide")
        self.assert_is_the_growth(model)
        self.assertRegex(self.text("check", model),
                         r"(?s)wide: 3 rows by 15.*keep: 30 .*bin: 30 .*diff")
        self.assertIn("word wide", self.error("check", self.of(self.wide(), self.WIDE)))
        model = self.of(self.wide(), self.WIDE.replace('"A"', '"B"'), "wide")
        self.assertIn("d.csv:4: error: 'X' in column '3/24/20'", self.error("check", model))
        model = self.of(self.wide(), self.WIDE.replace("bin 1\n", ""), "wide")
        self.assertIn("bin 1", self.error("check", model))
        model = self.of(",0,1.5\nA,5,6\nB,7,8\n", "time heading\nvalue ~ poisson(1)", "wide")
        self.assertEqual(self.column(model, "value"), [5, 7, 6, 8])

    def test_a_simulation_can_be_fitted_by_the_same_model(self):
        model = self.of(self.wide(), self.WIDE, "wide")
        self.text("simulate", model, "a=2000", "r=0.1", "--output", "made.csv")
        found = self.json("fit", model, "--data", "made.csv", "--samples", 2000)["parameters"]
        self.assert_near(found["r"]["best"], 0.1, 0.004)

    def test_a_list_of_cases(self):
        cases = [(day, "MF"[i % 2]) for day, n in zip(DAYS, CASES) for i in range(n)] + [("", "F")]
        random.Random(1).shuffle(cases)
        table = "onset,sex\n" + "".join(f"{day},{sex}\n" for day, sex in cases)
        model = self.of(table, "time onset\nbin 1\n" + GROWTH % "count")
        self.assert_is_the_growth(model)
        self.assertIn("1 row of d.csv has no time", self.text("check", model))
        self.assertIn("bin 1", self.error("check", self.of(table,
                                                           "time onset\n" + GROWTH % "cases")))
        model = self.of(table, 'time onset\nbin 1\ncount ~ poisson(1 + (sex == "F"))')
        self.assertIn("differ in 'sex'", self.error("check", model))

    def test_bins_end_at_multiples_of_their_width_and_empty_ones_count_0(self):
        model = self.model("time x\ngroup g\nbin 2\ncount ~ poisson(1)", g="aaaab",
                           x=[0.5, 2, 2.1, 8, 4], y=[1, 2, 4, 8, 16])
        self.assertEqual(self.column(model, "t"), [2, 4, 6, 8] * 2)
        self.assertEqual(self.column(model, "count"), [2, 1, 0, 1, 0, 1, 0, 0])
        self.assertEqual(self.column(model, "y"), [3, 4, None, 8, None, 16, None, None])

    def test_bins_that_would_mislead_are_doubted(self):
        def remarks(lines):
            model = self.model(f"time d\nbin 7\n{lines}", d=DAYS, y=CASES, n=[500] * 14)
            return " ".join(self.json("check", model)["remarks"])

        self.assertRegex(remarks("y ~ poisson(1)"), "last bin.*first bin.*origin 2020-03-24")
        self.assertEqual(remarks("origin 2020-03-24\ny ~ poisson(1)"), "")
        self.assertIn("totals must not", remarks("origin 2020-03-24\ndiff(y) ~ poisson(1)"))
        self.assertIn("'n' is the same", remarks("origin 2020-03-24\ny ~ binomial(n, 0.1)"))

    def test_changes_span_blanks_and_stay_within_groups(self):
        columns = {"g": "aaaabb", "x": [1, 2, 3, 4, 2, 1], "y": [5, 7, "", 20, 9, 1]}
        model = self.model(
            "time x\ngroup g\nstart 0\nnew: -> I; 3\ndiff(y) ~ poisson(incidence(new))", **columns)
        rows = self.json("eval", model)["predictions"]
        self.assertEqual([row["observed"] for row in rows], [2, 13, 8])
        self.assert_near([row["predicted"] for row in rows], [3, 6, 3], 1e-8)
        for mean, doubted in (("3", True), ("3 * diff(x)", False)):
            model = self.model(f"time x\ngroup g\ndiff(y) ~ poisson({mean})", **columns)
            self.assertEqual(bool(self.json("check", model)["remarks"]), doubted)
        model = self.model("time x\ndiff(y) ~ poisson(3)", x=[1, 2, 3], y=[5, 9, 8])
        self.assertRegex(self.error("check", model),
                         r"(?s)m.csv:4.*-1 at 3.*keep.*max\(diff\(y\), 0\)")

    def test_text_is_tested_anywhere_and_a_slip_is_caught(self):
        lines = (
            'time x\ngroup g\nfit a in [0, 9]\nrate = if(g == "%s", 2, 1)\nstart 0\nX\' = rate\n'
            'y ~ normal(if("p" != kind, a * X, X), 1)')
        columns = {"g": ["fast", "fast", "slow"], "kind": "pmm", "x": [1, 1, 1], "y": [2, 6, 3]}
        rows = self.json("eval", self.model(lines % "fast", **columns), "a=3")["predictions"]
        self.assert_near([row["predicted"] for row in rows], [2, 6, 3], 1e-8)
        result = self.fit(self.model(lines % "Fast", **columns))
        self.assertIn("unmatched_text", warnings(result))
        self.assertIn('there is "fast"', message(result, "unmatched_text"))

    def test_the_new_words_are_still_free_as_names(self):
        model = self.model(
            "fit bin in [0, 1]\nread = 2\nwide = diff + mod\ndate ~ normal(read * wide, bin)",
            diff=[1, 2], mod=[1, 1], date=[4, 6])
        self.assert_near(self.json("eval", model, "bin=1")["f"], math.log(2 * math.pi), 1e-12)


def below(z):
    return math.erfc(-z / 2**0.5) / 2


class Censoring(TableCase):
    DECAY = "time x\nfit a in [1, 100] log\nfit k in [0.01, 1]\nfit s in [0.01, 2] log\n"

    def assay(self, line="y ~ lognormal(a * exp(-k * t), s)"):
        noise = random.Random(3)
        ys = [10 * math.exp(-0.3 * x / 2) * noise.lognormvariate(0, 0.3) for x in range(30)]
        return self.model(self.DECAY + line, x=[x / 2 for x in range(30)],
                          y=["<0.5" if y < 0.5 else ">7" if y > 7 else round(y, 3) for y in ys])

    def test_counts_mind_whether_the_bound_is_included(self):
        chances = [math.exp(-3) * 3**k / math.factorial(k) for k in range(60)]
        for cell, chance in (("<5", sum(chances[:5])), ("<=5", sum(chances[:6])),
                             ("≤ 5", sum(chances[:6])), (">5", sum(chances[6:])),
                             (">=5", sum(chances[5:])), ("<0.5", chances[0])):
            model = self.model("y ~ poisson(3)", x=range(150), y=[cell, 2, 2] * 50)
            for isa in ({}, {"FITSWEEP_ISA": "baseline"}):
                out = self.run_program("eval", model, env=self.env | isa)[0]
                self.assert_near(float(out.split()[2]), -50 * math.log(chance * chances[2]**2),
                                 1e-5)

    def test_a_transformed_column_keeps_or_turns_its_side(self):
        for left, z in (("log(y)", math.log(2)), ("1 - y / 2", 0), ("-y", 2)):
            model = self.model(f"{left} ~ normal(0, 1)", x=[1], y=["<2"])
            self.assert_near(self.json("eval", model)["f"], -math.log(below(z)), 1e-12)

    def test_what_cannot_be_censored_says_so(self):
        for line, said in (("y ~ leastsq(x)", "normal()"), ("y ~ poisson(scaled(x))", "factor"),
                           ("x ~ poisson(y)", "needs its value"),
                           ("abs(y) ~ poisson(x)", "left of"), ("time x\nbin 2\ny ~ poisson(1)",
                                                                "add it up")):
            error = self.error("check", self.model(line, x=[1, 2], y=[3, "<5"]))
            self.assertRegex(error, "m.csv:3.*'<5'")
            self.assertIn(said, error)

    def test_a_fit_is_the_maximum_and_marks_its_rows(self):
        model = self.assay()
        result = self.fit(model)
        self.assertEqual(warnings(result), set())
        best = {name: found["best"] for name, found in result["parameters"].items()}

        def f(a, k, s):
            total = 0
            for row in csv.DictReader(io.StringIO(self.read("m.csv"))):
                y = float(row["y"].lstrip("<>"))
                z = math.log(y / a / math.exp(-k * float(row["x"]))) / s
                total -= math.log({"<": below(z), ">": below(-z)}.get(
                    row["y"][0], math.exp(-z * z / 2) / (y * s * (2 * math.pi)**0.5)))
            return total

        self.assert_near(result["fmin"], f(**best), 1e-7)
        for name in best:
            for factor in (0.999, 1.001):
                self.assertGreater(f(**best | {name: best[name] * factor}), result["fmin"])
        self.assertRegex(self.text("plot", "m.fitsweep", "--figure", "fit"), r"\^ above.*v below")
        self.assertIn("h8l-4", self.text("export", "m.fitsweep", "--format", "svg"))
        self.assertIn(",below\n",
                      self.text("export", "m.fitsweep", "--format", "csv", "--list", "curve"))

    def test_simulations_are_censored_alike_and_the_intervals_hold(self):
        model = self.assay()
        made = self.text("simulate", model, "a=10", "k=0.3", "s=0.3", "--runs", 20)
        cells = {row["y"] for row in csv.DictReader(io.StringIO(made))}
        self.assertTrue(all(0.5 < float(cell) < 7 for cell in cells - {"<0.5", ">7"}))
        self.assertLess({"<0.5", ">7"}, cells)
        study = self.json("coverage", model, "a=10", "k=0.3", "s=0.3", "--tables", 40, "--samples",
                          300)
        for found in study["parameters"].values():
            self.assertGreaterEqual(found["interval"]["coverage95"], 0.85)
        self.assertGreaterEqual(study["quotable"], 35)

    def test_the_goodness_of_fit_sees_censored_rows(self):
        lines = "fit a in [1, 100]\ny ~ poisson(a)"
        good = [7, "<5", 6, "<5", 5, 8, "<5", 5, "<5", 9]
        self.assertNotIn("poor_fit", codes(self.fit(self.model(lines, x=range(10), y=good))))
        bad = [30, "<5", 33, 29, 31, 28, 35, "<5", 30, 32]
        self.assertIn("poor_fit", codes(self.fit(self.model(lines, x=range(10), y=bad))))
