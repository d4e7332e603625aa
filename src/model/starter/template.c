#include "fitsweep/model/starter/template.h"

#include "fitsweep/base/file.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

/* What the ranges are worked out from. */
struct facts {
    double first, span, gap; /* of the times; dates start at 0 */
    double lowest, highest, sum;
    bool counts;
};

static struct facts gather_facts(const struct template_choice *choice)
{
    struct facts facts = {
        .first = INFINITY, .lowest = INFINITY, .highest = -INFINITY, .counts = true};
    double last = -INFINITY, rows = 0;

    for (size_t row = 0; row < choice->table->row_count; row++) {
        double time = choice->time->values[row], y = choice->observed->values[row];

        if (isnan(time + y))
            continue;
        facts.first = fmin(facts.first, time);
        last = fmax(last, time);
        facts.lowest = fmin(facts.lowest, y);
        facts.highest = fmax(facts.highest, y);
        facts.sum += y;
        facts.counts &= y >= 0 && y == floor(y);
        rows++;
    }
    if (!(last > facts.first))
        return (struct facts){0, 1, 1, 0, 1, 1, facts.counts};
    facts.span = last - facts.first;
    facts.gap = facts.span / (rows - 1);
    facts.first = choice->time->kind == COLUMN_DATES ? 0 : facts.first;
    return facts;
}

static double size_of(const struct facts *facts)
{
    double size = fmax(fabs(facts->lowest), fabs(facts->highest));

    return size > 0 ? size : 1;
}

static void add_fit(struct text *out, const char *name, double lo, double hi, const char *comment)
{
    struct text line = {0};

    text_printf(&line, "fit %-6s in [%s, %s]%s", name, number_digits(lo, 1).text,
                number_digits(hi, 1).text, lo > 0 ? " log" : "");
    text_printf(out, "%-32s # %s\n", text_string(&line), comment);
    text_free(&line);
}

static void add_epidemic(struct text *out, const struct facts *facts, bool latent, double people)
{
    text_add(out, "fit R0     in [1, 10]            # infections that one case causes\n");
    add_fit(out, "N", people, 100 * people, "people at risk; or write N = ...");
    add_fit(out, "I0", 0.01, size_of(facts), "infectious at the start");
    text_printf(out,
                "\n# CHANGE THESE to what is known of your disease, in the table's\n"
                "# unit of time. Counts alone seldom tell them from R0. For a value\n"
                "# with an uncertainty, write: fit infectious ~ ci95(LOW, HIGH)\n"
                "infectious = %s\n",
                number_digits(facts->span / 10, 1).text);
    if (latent)
        text_printf(out, "latent     = %s\n", number_digits(facts->span / 20, 1).text);
    text_printf(out, "\nstart %s\ninit S = N\ninit I = I0\n",
                number_digits(facts->first - facts->gap, 8).text);
    if (latent)
        text_add(out, "S -> E; R0 / infectious * S * I / N\nillness: E -> I; E / latent\n");
    else
        text_add(out, "illness: S -> I; R0 / infectious * S * I / N\n");
    text_add(out, "I -> R; I / infectious\n");
}

/* Each writes the parameters and equations, and returns the prediction. */
static const char *write_sir_cases(struct text *out, const struct facts *facts)
{
    add_epidemic(out, facts, false, fmax(facts->sum, 1));
    return "incidence(illness)";
}

static const char *write_sir_ill(struct text *out, const struct facts *facts)
{
    add_epidemic(out, facts, false, size_of(facts));
    return "I";
}

static const char *write_seir(struct text *out, const struct facts *facts)
{
    add_epidemic(out, facts, true, fmax(facts->sum, 1));
    return "incidence(illness)";
}

static const char *write_logistic(struct text *out, const struct facts *facts)
{
    add_fit(out, "rate", 0.1 / facts->span, 100 / facts->span, "of growth, while small");
    add_fit(out, "K", size_of(facts) / 5, 10 * size_of(facts), "the carrying capacity");
    add_fit(out, "N0", size_of(facts) / 1e4, size_of(facts), "the size at the start");
    text_printf(out, "\nstart %s\ninit N = N0\nN' = rate * N * (1 - N / K)\n",
                number_digits(facts->first, 10).text);
    return "N";
}

static const char *write_decay(struct text *out, const struct facts *facts)
{
    add_fit(out, "rate", 0.01 / facts->span, 100 / facts->span, "of decay");
    add_fit(out, "A0", size_of(facts) / 10, 10 * size_of(facts), "the amount at the start");
    text_printf(
        out,
        "\nhalf_life = log(2) / rate\nreport half_life\n\nstart %s\ninit A = A0\nA' = -rate * A\n",
        number_digits(facts->first, 10).text);
    return "A";
}

static const char *write_line(struct text *out, const struct facts *facts)
{
    add_fit(out, "slope", -3 * size_of(facts) / facts->span, 3 * size_of(facts) / facts->span,
            "per unit of time");
    add_fit(out, "level", -3 * size_of(facts), 3 * size_of(facts), "the value at the first time");
    text_printf(out, "\nline = level + slope * (t %c %s)\n", facts->first < 0 ? '+' : '-',
                number_digits(fabs(facts->first), 10).text);
    return "line";
}

static const struct {
    const char *name;
    const char *(*write)(struct text *out, const struct facts *facts);
} templates[] = {
    {"SIR, new cases in each row", write_sir_cases},
    {"SIR, number ill at the time", write_sir_ill},
    {"SEIR, new cases in each row", write_seir},
    {"logistic growth", write_logistic},
    {"exponential decay", write_decay},
    {"straight line", write_line},
};

size_t template_count(void)
{
    return COUNT_OF(templates);
}

const char *template_name(size_t index)
{
    return templates[index].name;
}

static void add_column_name(struct text *out, const char *name)
{
    bool plain = isalpha((unsigned char)name[0]) && strcmp(name, "and") != 0 &&
                 strcmp(name, "or") != 0 && strcmp(name, "not") != 0;

    for (const char *at = name; *at; at++)
        plain &= isalnum((unsigned char)*at) || *at == '_';
    text_add(out, plain ? "" : "`");
    text_add_safe(out, name);
    text_add(out, plain ? "" : "`");
}

/* A column of a few labels that recur, such as sites, would otherwise be pooled unnoticed. */
static void offer_groups(const struct table *table, struct text *out)
{
    for (const struct column *column = table->columns;
         column < table->columns + table->column_count; column++) {
        size_t alike = 0;

        for (size_t row = 0; column->kind == COLUMN_TEXT && row < table->row_count; row++)
            alike += column->cells[0][0] && strcmp(column->cells[row], column->cells[0]) == 0;
        if (alike < 3 || alike == table->row_count)
            continue;
        text_add(out, "\n# ALL ROWS ARE POOLED. To fit them apart, take the # off the next\n"
                      "# line, and write each after the ranges of what differs.\n# group ");
        add_column_name(out, column->name);
        text_add(out, "\n");
        return;
    }
}

void template_write(const struct template_choice *choice, struct text *out)
{
    static const char *const orders[] = {"", " day_first", " month_first"}, *const marks[] = {
                                                                                "",
                                                                                " decimal_point",
                                                                                " decimal_comma"};
    struct facts facts = gather_facts(choice);
    bool as_counts = facts.counts && templates[choice->template_index].write != write_line;

    text_add(out, "title ");
    text_add_safe(out, choice->observed->name);
    text_printf(out, ": %s\ndata  \"", templates[choice->template_index].name);
    text_add_safe(out, path_base(choice->table->file));
    text_printf(out, "\"%s%s\ntime  ", orders[choice->settings.date_order],
                marks[choice->settings.decimal_mark]);
    add_column_name(out, choice->time->name);
    text_add(out, "\n");
    offer_groups(choice->table, out);
    text_add(out, "\n# What to estimate. These first ranges widen if they must.\n");
    if (as_counts)
        add_fit(out, "alpha", 0.001, 1, "noise beyond Poisson's");
    else
        add_fit(out, "sd", size_of(&facts) / 1000, size_of(&facts), "of the measurements");
    const char *prediction = templates[choice->template_index].write(out, &facts);
    text_add(out, "\n# How the data scatter around the model.\n");
    add_column_name(out, choice->observed->name);
    text_printf(out, " ~ %s(%s, %s)\n", as_counts ? "negbin" : "normal", prediction,
                as_counts ? "alpha" : "sd");
}
