#include "support.h"

#include "fitsweep/model/family/family.h"

#include <gsl/gsl_randist.h>
#include <gsl/gsl_sf_gamma.h>

static struct outcome score(const char *family, double y, double a, double b)
{
    struct text text = {0}, table = {0};

    text_printf(&text, "fit a in [-1, 1]\nfit b in [-1, 1]\ny ~ %s\n", family);
    text_printf(&table, "x,y\n1,%.17g\n", y);
    struct model *model = build(text.data, table.data);
    struct outcome outcome = outcome_at(model, (double[]){a, b}, TOLERANCE_TIGHT, NULL);
    model_free(model);
    text_free(&text);
    text_free(&table);
    return outcome;
}

TEST(terms_are_gsls_densities)
{
    for (uint64_t seed = 0; seed < 200; seed++) {
        struct random random = random_at(3, seed);
        double mean = pow(10, 3 * random_uniform(&random) - 1),
               alpha = pow(10, 5 * random_uniform(&random) - 3), p = random_uniform(&random);
        unsigned y = (unsigned)(2 * mean * random_uniform(&random));

        assert_near(score("poisson(a)", y, mean, 0).base, -log(gsl_ran_poisson_pdf(y, mean)), 1e-9);
        assert_near(score("negbin(a, b)", y, mean, alpha).base,
                    -log(gsl_ran_negative_binomial_pdf(y, 1 / (1 + alpha * mean), 1 / alpha)),
                    1e-9);
        assert_near(score("binomial(a, b)", y % 41, 40, p).base,
                    -log(gsl_ran_binomial_pdf(y % 41, p, 40)), 1e-9);
        assert_near(score("normal(a, b)", p, 0.3, 0.1 + alpha).base,
                    -log(gsl_ran_gaussian_pdf(p - 0.3, 0.1 + alpha)), 1e-9);
        assert_near(score("lognormal(a, b)", p, mean, 0.5 + alpha).base,
                    -log(gsl_ran_lognormal_pdf(p, log(mean), 0.5 + alpha)), 1e-9);
        assert_near(score("pearson(a)", y, mean, 0).base, (y - mean) * (y - mean) / mean / 2, 1e-9);
    }
}

TEST(extremes_keep_their_digits)
{
    assert_near(score("negbin(a, b)", 17, 12, 1e-15).base, score("poisson(a)", 17, 12, 0).base,
                1e-12);
    assert_near(score("negbin(a, b)", 17, 12, 0).base, score("poisson(a)", 17, 12, 0).base, 1e-12);
    assert_near(score("poisson(a)", 1e9, 1e9, 0).base, 0.5 * log(2 * M_PI * 1e9), 1e-6);
    assert_near(score("poisson(a)", 0, 0, 0).base, 0, 0);
    assert_near(score("binomial(a, b)", 0, 10, 0).base, 0, 1e-13);
    assert_near(score("binomial(a, b)", 10, 10, 1).base, 0, 1e-13);
}

TEST(a_row_that_cannot_be_scored_has_a_cause_and_no_f)
{
    static const struct {
        const char *family;
        double y, a, b;
        enum failure cause;
    } cases[] = {
        {"poisson(a)", 1, 0, 0, FAILURE_IMPOSSIBLE},
        {"poisson(a)", 0, -1, 0, FAILURE_OUT_OF_RANGE},
        {"poisson(log(a))", 1, -1, 0, FAILURE_UNDEFINED},
        {"negbin(a, b)", 0, -0.1, 1, FAILURE_OUT_OF_RANGE},
        {"negbin(a, b)", 0, 1, -0.1, FAILURE_OUT_OF_RANGE},
        {"negbin(a, b)", 2, 0, 1, FAILURE_IMPOSSIBLE},
        {"binomial(a, b)", 5, 4, 0.5, FAILURE_IMPOSSIBLE},
        {"binomial(a, b)", 4, 4, 1.1, FAILURE_OUT_OF_RANGE},
        {"binomial(a, b)", 0, 4, -0.1, FAILURE_OUT_OF_RANGE},
        {"normal(a, b)", 1, 1, 0, FAILURE_OUT_OF_RANGE},
        {"normal(a, b)", 1, 1, -1, FAILURE_OUT_OF_RANGE},
        {"lognormal(a, b)", 1, 0, 1, FAILURE_IMPOSSIBLE},
        {"pearson(a)", 1, -1, 0, FAILURE_OUT_OF_RANGE},
        {"leastsq(1 / a)", 1, 0, 0, FAILURE_UNDEFINED},
        {"poisson(max(log(a), 1))", 1, -1, 0, FAILURE_UNDEFINED},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct outcome outcome = score(cases[i].family, cases[i].y, cases[i].a, cases[i].b);

        if (outcome.failure != cases[i].cause || !isnan(outcome.base) || outcome.row != 0)
            fail_msg("case %zu, %s, gave cause %d and f %g", i, cases[i].family, outcome.failure,
                     outcome.base);
    }
}

TEST(half_a_squared_residual_is_the_rise_above_a_perfect_fit)
{
    static const struct {
        const struct family *family;
        const char *written;
    } cases[] = {{&family_poisson, "poisson(a)"},
                 {&family_negbin, "negbin(a, b)"},
                 {&family_normal, "normal(a, b)"},
                 {&family_lognormal, "lognormal(a, b)"}};

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        double residual = cases[i].family->residual(7, (struct prediction){11, 0.3});

        assert_true(residual < 0);
        assert_near(residual * residual / 2,
                    score(cases[i].written, 7, 11, 0.3).base -
                        score(cases[i].written, 7, 7, 0.3).base,
                    1e-10);
    }
}

TEST(least_squares_is_pooled_and_scaled_matches_the_totals)
{
    struct model *model = build("y ~ leastsq(1)\nz ~ leastsq(scaled(x))", "x,y,z\n1,2,4\n3,4,4\n");

    assert_near(f_at(model, NULL), 2 * (1 + log(2 * M_PI * (1 + 9 + 4 + 4) / 4)), 1e-12);
    model_free(model);
}

TEST(each_prior_adds_half_z_squared)
{
    struct model *model =
        build("fit a ~ normal(1, 2)\nfit b ~ ci95(0, 3.92)\nfit c ~ ci95(0, 1.96, 5.88)\nfit d ~ "
              "lognormal(2, 0.5)\ny ~ poisson(0 * (a + b + c + d))",
              "x,y\n1,0\n");

    assert_near(f_at(model, (double[]){3, 3.96, 7.96, 2 * exp(2)}), (1 + 4 + 9 + 16) / 2.0, 1e-12);
    assert_near(f_at(model, (double[]){1, 1.96, 0.96, 2}), 0.5, 1e-12);
    model_free(model);
}

RUN_TESTS(T(terms_are_gsls_densities), T(extremes_keep_their_digits),
          T(a_row_that_cannot_be_scored_has_a_cause_and_no_f),
          T(half_a_squared_residual_is_the_rise_above_a_perfect_fit),
          T(least_squares_is_pooled_and_scaled_matches_the_totals),
          T(each_prior_adds_half_z_squared))
