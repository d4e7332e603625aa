#include "fitsweep/cli/commands.h"

#define MANY SIZE_MAX
#define LOOKING_AHEAD (WITH(UNTIL) | WITH(TIMES) | WITH(FUTURE))

static const struct command commands[] = {
    {NULL, "[MODEL or DIR]", 0, 1,
     WITH(EFFORT) | WITH(SAMPLES) | WITH(UNIFORM) | WITH(THEME) | WITH(GLYPHS), command_workbench,
     "Open the workbench",
     "With no argument, choose an example, a model file or a saved session. Press ? there for the "
     "keys.",
     "fitsweep\nfitsweep school.model"},
    {"fit", "MODEL", 1, 1,
     WITH(QUICK) | WITH(EFFORT) | WITH(SAMPLES) | WITH(UNIFORM) | WITH(SHARD) | WITH(WIDTH),
     command_fit, "Run the whole wizard without a screen, and print the estimates",
     "Each pass is saved as it runs. Run again, it resumes, or prints the finished result.",
     "fitsweep fit school.model\nfitsweep fit school.model --set gamma=0.5 --session "
     "fixed.fitsweep --json\nfitsweep fit line.model --quick --effort 3"},
    {"check", "MODEL", 1, 1, WITH(ROWS) | WITH(TABLE) | WITH(WIDTH), command_check,
     "Show what was understood of a model and its data",
     "Lists the equations, the ranges, the rows used and skipped, and how each column was read.",
     "fitsweep check school.model\nfitsweep check school.model --rows"},
    {"forecast", "MODEL or DIR", 1, 1,
     LOOKING_AHEAD | WITH(HOLD_BACK) | WITH(SAMPLES) | WITH(LOG) | WITH(LOG_X) | WITH(GLYPHS) |
         WITH(WIDTH),
     command_forecast,
     "Predict beyond the last row, with bands and scenarios, fitting first if need be",
     "The horizon is the model's until line. Editing until, track, scenario or report lines costs "
     "no refit.",
     "fitsweep forecast school.model --until 20\nfitsweep forecast school.model --hold-back 3"},
    {"solve", "MODEL or DIR [NAME=VALUE...]", 1, MANY,
     LOOKING_AHEAD | WITH(SHOW) | WITH(SCENARIO) | WITH(OUTPUT), command_solve,
     "Write the model's course as CSV; it needs no data",
     "A parameter that is not given takes a session's best fit, or else its guess.",
     "fitsweep solve school.model beta=1.7 gamma=0.45 --times 0:20:21 --show S,I"},
    {"eval", "MODEL or DIR [NAME=VALUE...]", 1, MANY, 0, command_eval,
     "Give f at one point, and the prediction for each row",
     "A parameter that is not given takes a session's best fit, or else its guess. NAME alone sets "
     "NAME[group] for every group.",
     "fitsweep eval school.model beta=1.7 gamma=0.45"},
    {"sweep", "MODEL or DIR", 1, 1,
     WITH(SAMPLES) | WITH(RANGE) | WITH(GRID) | WITH(KEEP) | WITH(NEXT) | WITH(SHARD) | WITH(PASS) |
         WITH(WIDTH),
     command_sweep, "Run one pass, with no polishing",
     "With a model, the pass is uniform over a box. With a session, it adds samples from the "
     "current region.",
     "fitsweep sweep school.model --samples 100000 --range beta=1.6:1.8 --range gamma=0.4:0.55\n"
     "fitsweep sweep school.model --grid --range beta=1:2:101 --range gamma=0.1:1:91\n"
     "fitsweep sweep school.fitsweep --samples 1e6"},
    {"report", "DIR", 1, 1, WITH(PRIOR) | WITH(PASS) | WITH(WIDTH), command_report,
     "Print a session's estimates again", "Nothing is sampled and the session is not changed.",
     "fitsweep report school.fitsweep\nfitsweep report school.fitsweep --prior 'gamma ~ "
     "normal(0.47, 0.02)'"},
    {"plot", "DIR", 1, 1,
     LOOKING_AHEAD | WITH(FIGURE) | WITH(CUT) | WITH(LOG) | WITH(LOG_X) | WITH(GLYPHS) |
         WITH(PRIOR) | WITH(PASS) | WITH(WIDTH),
     command_plot, "Print a session's plots as text",
     "By default: the scatter plots, the fit with both kinds of band, and the residuals.",
     "fitsweep plot school.fitsweep\nfitsweep plot school.fitsweep --figure scatter --pass 1 --cut "
     "1000"},
    {"export", "DIR", 1, 1,
     LOOKING_AHEAD | WITH(FORMAT) | WITH(SIZE) | WITH(LIST) | WITH(FIGURE) | WITH(CUT) | WITH(LOG) |
         WITH(LOG_X) | WITH(PRIOR) | WITH(PASS) | WITH(OUTPUT),
     command_export, "Write a report, figures, tables or samples for use elsewhere",
     "html is one self-contained report; svg has the scatter plots, the fit and the pairs; "
     "markdown and latex are the table of estimates.",
     "fitsweep export school.fitsweep --output report.html\nfitsweep export school.fitsweep "
     "--figure fit --size 85x60 --output fit.svg\nfitsweep export school.fitsweep --format csv "
     "--output samples.csv"},
    {"mcmc", "MODEL or DIR", 1, 1, WITH(CHAINS) | WITH(DRAWS) | WITH(SAMPLES) | WITH(WIDTH),
     command_mcmc, "Sample the posterior with Markov chains, fitting first if need be",
     "The chains are saved as they run. Run again, they resume; with more --draws, they go on.",
     "fitsweep mcmc school.model\nfitsweep export school.fitsweep --format csv --list chains "
     "--output chains.csv"},
    {"compare", "DIR DIR...", 2, 100, WITH(WIDTH), command_compare,
     "Set sessions side by side, with fmin and AIC",
     "Warns when their data or families make f incomparable.",
     "fitsweep compare school.fitsweep fixed.fitsweep"},
    {"simulate", "MODEL or DIR [NAME=VALUE...]", 1, MANY,
     WITH(STOCHASTIC) | WITH(RUNS) | WITH(STATES) | WITH(TABLE) | WITH(OUTPUT), command_simulate,
     "Draw a table from the model and its families",
     "The table has the kept rows of the real one, with new observations; a column that is empty "
     "or absent is filled in. Parameters that are not given take their best-fit values.",
     "fitsweep simulate school.model beta=1.7 gamma=0.45 --output simulated.csv"},
    {"coverage", "MODEL or DIR [NAME=VALUE...]", 1, MANY,
     WITH(TABLES) | WITH(REFIT) | WITH(STOCHASTIC) | WITH(DRAWS) | WITH(SAMPLES) | WITH(UNIFORM) |
         WITH(WIDTH),
     command_coverage, "Refit simulated tables, and count how often the intervals hold the truth",
     "The values given are the truth; parameters that are not given take their best-fit values.",
     "fitsweep coverage line.model a=0.1 b=10 --tables 50"},
    {"merge", "DIR or MODEL", 1, 1, WITH(SWEEP) | WITH(EFFORT) | WITH(WIDTH), command_merge,
     "Join the shards of a sweep into one pass, or carry a fit on from its shards",
     "The result is exactly that of one run. A missing, repeated, half-finished or foreign shard "
     "is named.",
     "fitsweep sweep school.fitsweep --samples 1e5 --shard 1/2\nfitsweep sweep school.fitsweep "
     "--samples 1e5 --shard 2/2\nfitsweep merge school.fitsweep"},
    {"submit", "DIR or MODEL --jobs K [-- SBATCH OPTIONS]", 1, 1,
     WITH(SAMPLES) | WITH(EFFORT) | WITH(JOBS) | WITH(DRY_RUN) | WITH(NEXT) | WITH(RANGE) |
         WITH(GRID) | WITH(KEEP) | WITH(PASS),
     command_submit, "Hand a fit to Slurm, or with --samples a sweep, as job arrays and merges",
     "The nodes must see this program and the session folder at the same paths as here.",
     "fitsweep submit school.fitsweep --samples 1e9 --jobs 50 --dry-run -- --time=10 "
     "--cpus-per-task=4",
     true},
    {"import", "FILE", 1, 1, WITH(OUTPUT) | WITH(NO_GUESS), command_import,
     "Turn an SBML model or a PEtab problem into a model file",
     "FILE is SBML, or a problem's YAML file. Any tables go beside the model. What cannot be "
     "carried over exactly is refused, and no file is replaced.",
     "fitsweep import cell.xml --output cell.model"},
    {"examples", "[NAME [FOLDER]]", 0, 2, 0, command_examples,
     "List the examples, or copy one out to edit",
     "A file that is already there is never replaced.",
     "fitsweep examples\nfitsweep examples deer"},
};

const struct command *command_at(size_t index)
{
    return index < COUNT_OF(commands) ? &commands[index] : NULL;
}
