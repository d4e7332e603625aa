# The benchmark's models as they are usually written in R. Prints evaluations of f a second, at the
# loosest tolerance that keeps f within 0.002. bench.c writes the numbers that it reads.
library(deSolve)

words <- commandArgs(trailingOnly = TRUE)
lines <- lapply(strsplit(readLines(words[2]), " "), as.numeric)
times <- lines[[1]]
observed <- matrix(lines[[2]], nrow = length(times))
exact <- lines[[4]]
probes <- matrix(lines[[3]], nrow = length(exact), byrow = TRUE)
points <- lines[-(1:4)]

solve_at <- function(first, at, rates, p, tolerance) {
  ode(first, at, rates, p, rtol = tolerance, atol = tolerance / 100)[, -1]
}

seir <- function(t, y, p) {
  infection <- p[1] * y[1] * y[3]
  list(c(-infection, infection - p[2] * y[2], p[2] * y[2] - p[3] * y[3], p[2] * y[2]))
}

models <- list(
  covid_poisson = function(x, tolerance) {
    y <- solve_at(c(6.6e7 - x[2], 0, x[2], 0), c(0, times), seir, c(x[1] / 6 / 6.6e7, 1 / 5, 1 / 6), tolerance)
    -sum(dpois(observed, y[-1, 2] / 5, log = TRUE))
  },
  flu_fixed = function(x, tolerance) {
    sir <- function(t, y, beta) {
      infection <- beta * (52e6 - 1 - y[1]) * y[2]
      list(c(infection, infection - y[2] / 4.8))
    }
    y <- solve_at(c(0, 1), c(x[2], times[1] - 7, times), sir, x[1] / 4.8 / 52e6, tolerance)
    weekly <- diff(y[-1, 1])
    -sum(dnbinom(observed, size = 1 / x[3], mu = weekly * sum(observed) / sum(weekly), log = TRUE))
  },
  lynx_hare = function(x, tolerance) {
    predation <- function(t, y, p) list(c((p[1] - p[2] * y[2]) * y[1], (p[4] * y[1] - p[3]) * y[2]))
    -sum(dlnorm(observed, log(solve_at(x[5:6], times, predation, x, tolerance)), x[7], log = TRUE))
  },
  change_point = function(x, tolerance) {
    p <- c(x[1] / 5 / 5e6, 1 / 3, 1 / 5)
    early <- solve_at(c(5e6 - x[2], 0, x[2], 0), c(0, times[times < x[3]], x[3]), seir, p, tolerance)
    late <- solve_at(early[nrow(early), ], c(x[3], times[times >= x[3]]), seir, p * c(1 - x[4], 1, 1), tolerance)
    -sum(dpois(observed, diff(c(early[-nrow(early), 4], late[-1, 4])), log = TRUE))
  },
  stat5 = function(x, tolerance) {
    dimers <- function(t, y, p) {
      formed <- p[6] * 1.25e-7 * exp(-p[1] * t) * c(y[1]^2, y[1] * y[2], y[2]^2)
      inward <- p[c(5, 4, 5)] * y[3:5]
      outward <- p[c(3, 2, 3)] * y[6:8]
      freed <- outward - formed
      list(c(2 * freed[1] + freed[2], 2 * freed[3] + freed[2], formed - inward, inward - outward))
    }
    y <- solve_at(c(207.6 * c(0.693, 0.307), rep(0, 6)), times, dimers, x, tolerance)
    a <- y[, 4] + 0.107 * (y[, 1] + 2 * y[, 3])
    b <- y[, 4] + 0.893 * (y[, 2] + 2 * y[, 5])
    shares <- c((y[, 4] + 0.214 * y[, 3]) / a, (y[, 4] + 1.786 * y[, 5]) / b, a / (a + b))
    -sum(dnorm(observed, 100 * shares, rep(x[7:9], each = length(times)), log = TRUE))
  }
)

f <- function(x, tolerance) tryCatch(suppressWarnings(models[[words[1]]](x, tolerance)), error = function(e) NaN)
is_accurate <- function(tolerance) isTRUE(max(abs(apply(probes, 1, f, tolerance) - exact)) <= 0.002)
tolerance <- Find(is_accurate, 10^seq(-3, -10, by = -0.5))
stopifnot(!is.null(tolerance))

sink(nullfile()) # the solver prints its complaints
began <- proc.time()[["elapsed"]]
count <- 0
while (proc.time()[["elapsed"]] < began + 1) {
  f(points[[count %% length(points) + 1]], tolerance)
  count <- count + 1
}
sink()
cat(count / (proc.time()[["elapsed"]] - began), "\n")
