"""Models with many minima or many parameters, and known answers."""
import math
import random

PEAKS = [(12, 0.6), (31, 1.1), (58, 1.8), (83, 2.8)]


def peaks(case, rows=100):
    """Four peaks of known widths. Any of them can settle on the wrong bump, or on none."""
    noise, times = random.Random(5), [100 * i / rows for i in range(rows)]
    fits = "".join(f"fit at{k} in [0, 100] min 0 max 100\nfit height{k} in [1, 20] min 1 max 20\n"
                   for k in range(len(PEAKS)))
    curve = " + ".join(f"height{k} * exp(-((x - at{k}) / {width})^2)"
                       for k, (_, width) in enumerate(PEAKS))
    return case.model(f"{fits}y ~ normal({curve}, 0.1)", x=times, y=[
        sum(10 * math.exp(-((t - at) / width) ** 2) for at, width in PEAKS) + noise.gauss(0, 0.1)
        for t in times])


def subjects(case, count):
    """A dose for each, with three parameters of its own and two that all share."""
    draw, rows = random.Random(1), []
    for subject in range(count):
        ka, ke, clearance = (middle * math.exp(draw.gauss(0, spread))
                             for middle, spread in ((1.5, 0.5), (0.085, 0.15), (0.04, 0.25)))
        for t in (0.25, 0.5, 1, 2, 3.5, 5, 7, 9, 12, 24, 36):
            level = 4.5 * ka * ke / clearance / (ka - ke) * (math.exp(-ke * t) - math.exp(-ka * t))
            rows.append((subject, t, round(0.3 + level + draw.gauss(0, 0.4), 3)))
    return case.model(
        "time x\ngroup subject\nfit ka in [0.3, 10] log each\nfit ke in [0.001, 0.3] log each\n"
        "fit Cl in [0.001, 1] log each\nfit blank in [0, 2]\nfit sd in [0.05, 3] log\nstart 0\n"
        "at 0: gut = gut + 4.5\ngut -> body; ka * gut\nbody -> ; ke * body\n"
        "y ~ normal(blank + body * ke / Cl, sd)", **dict(zip(("subject", "x", "y"), zip(*rows))))
