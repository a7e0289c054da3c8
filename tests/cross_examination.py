"""Put the same questions about one model to the simulator and to the other routes.

Each question ends as one of the outcomes below. The simulator is the judge, so an answer that it cannot reach in a
short run is `UNCHECKED`.
"""

import itertools
import re
import warnings
from functools import cached_property

import numpy as np
import sympy as sp
from catalogue import DISGUISES, PLAIN

import predprey as pp

RIGHT = "right"
UNCHECKED = "unchecked"
REFUSED = "refused, with a true reason"
UNDECIDED = "could not tell"
WRONG = "wrong"
FALSELY_REFUSED = "falsely refused"

START = (1, 0.5)
TIMES = np.linspace(100, 400, 151)
PATHS = 256
ERRORS = 5  # standard errors: a benchmark makes some 3,000 comparisons
BIAS = 0.01  # what the simulator's default step may add, in proportion
LONGEST_WAIT = 100  # that is simulated


def agrees(samples, expected, slack=0):
    mean, error = pp.estimate(samples)
    return np.all(abs(mean - expected) <= ERRORS * error + BIAS * np.abs(expected) + slack)


def judged(is_right):
    return RIGHT if is_right else WRONG


def following_advice(solver, *arguments):
    """The solver's answer, at the tolerance that it advises if it asks for another. Otherwise, its refusal."""
    try:
        return solver(*arguments)
    except pp.Undefined as refusal:
        advice = re.search(r"Give tolerance=(\S+)\.", str(refusal))
        return solver(*arguments, tolerance=float(advice[1])) if advice else refusal


class Examination:
    """`plant` multiplies the solvers' answers, to show that an error would be seen."""

    QUESTIONS = "law", "passage", "lifetime", "invasion", "ode", "disguise"

    def __init__(self, entry, plant=1):
        self.entry = entry
        self.model = entry.model()
        self.plant = plant

    def ask(self, question):
        with warnings.catch_warnings(action="ignore"):
            return getattr(self, question)()

    def logs(self, start, times, paths=PATHS, seed=0):
        """Of shape (paths, times, species), or None if a path explodes."""
        try:
            run = pp.simulate(self.model, start, times, paths, 2 * self.entry.seed + seed)
        except pp.BlowUp:
            return None
        return np.stack([run.log_prey, run.log_predator], axis=-1)

    @cached_property
    def long_run(self):
        """Paths from a plain start, if they and those from a rare one settle to one law within a few e-folds."""
        if self.entry.noise in ("demographic", "additive"):
            return None
        logs = self.logs(START, TIMES)
        from_rare = self.logs((1e-3, 1e-3), TIMES, seed=1)
        if logs is None or from_rare is None or not np.quantile([logs, from_rare], 0.01) > -20:
            return None
        early, late = np.array_split(logs, 2, axis=1)
        shifts = early.mean(axis=1) - late.mean(axis=1), logs.mean(axis=1) - from_rare.mean(axis=1)
        return logs if all(agrees(shift, 0) for shift in shifts) else None

    @property
    def plainly_persists(self):
        return self.long_run is not None and self.entry.growth != "Allee"

    def refusal(self, reason):
        """A stated fate must befall some paths that start on the way to it."""
        fates = dict(re.findall(r"the (prey|predator) (dies out|grows without limit)", str(reason)))
        if not fates:
            is_claim = "is infinite" in str(reason) or "There is no" in str(reason)
            return UNCHECKED if is_claim else UNDECIDED
        sides = np.array(
            [{"dies out": -1, "grows without limit": 1}.get(fates.get(name), 0) for name in ("prey", "predator")]
        )
        for other, horizon in itertools.product((0, -5, 2), (40, 400)):
            start = np.where(sides, 12.0 * sides, other)
            logs = self.logs(np.exp(start), [horizon], 64)
            if logs is None:
                return REFUSED if sides.max() > 0 else UNCHECKED
            if ((logs[:, 0] - start) * sides > 3)[:, sides != 0].all(axis=1).any():
                return REFUSED
        return FALSELY_REFUSED

    @cached_property
    def found_law(self):
        return following_advice(pp.stationary_law, self.model)

    def law(self):
        if isinstance(self.found_law, pp.Undefined):
            return self.refusal(self.found_law)
        if self.long_run is None:
            return UNCHECKED
        return judged(agrees(np.exp(self.long_run).mean(axis=1), self.plant * self.found_law.mean))

    def wait(self, disguise):
        """The start, a condition that is often met if the species persist, and the mean time to it."""
        prey, predator = disguise.species
        start = np.array(START, float)
        if self.long_run is not None:
            start = np.exp(np.median(self.long_run, axis=(0, 1))).round(4) + 1e-4
            condition = prey > round(np.exp(np.quantile(self.long_run[..., 0], 0.95)), 2) + 0.01
        elif self.entry.seed % 2:
            condition = prey > 1.5
        else:
            condition = self.loss(disguise)
        start = (start * disguise.unit)[disguise.order]
        return start, condition, following_advice(pp.mean_passage_time, self.entry.model(disguise), start, condition)

    def loss(self, disguise=PLAIN):
        """The outcomes that leave no stationary law."""
        least = 0 if self.entry.noise in ("demographic", "additive") else 0.05
        return sp.Or(*((level <= least) | (level > 100) for level in disguise.species))

    @cached_property
    def found_wait(self):
        return self.wait(PLAIN)

    def simulated_wait(self, start, condition, expected, error):
        if expected > LONGEST_WAIT:
            return UNCHECKED
        paths = None if np.ndim(start) == 2 else 2000
        passage = pp.first_passage(self.model, start, condition, 100 * LONGEST_WAIT, paths, self.entry.seed)
        return judged(not passage.unfinished and agrees(passage.times, self.plant * expected, error))

    def passage(self):
        start, condition, wait = self.found_wait
        return self.refusal(wait) if isinstance(wait, pp.Undefined) else self.simulated_wait(start, condition, *wait)

    def lifetime(self):
        """The advice of a refused law. Paths that start in a quasi-stationary law last 1/rate on average."""
        if "quasi_stationary_law" not in str(self.found_law):
            return None
        law = following_advice(pp.quasi_stationary_law, self.model, START, self.loss())
        if isinstance(law, pp.Undefined):
            return self.refusal(law)
        if self.entry.switches:  # the law does not say which regime a path is in
            return UNCHECKED
        try:
            ends = [np.log(marginal.ppf([1e-5, 1 - 1e-5])) for marginal in law.marginals()]
            points = np.exp(np.meshgrid(*(np.linspace(*pair, 600) for pair in ends))).reshape(2, -1).T
            mass = law.pdf(*points.T) * points.prod(axis=1)
        except pp.Undefined:
            return UNCHECKED
        starts = np.random.default_rng(self.entry.seed).choice(points, 2000, p=mass / mass.sum())
        return self.simulated_wait(starts, self.loss(), 1 / law.rate, law.error / law.rate)

    def invasion(self):
        """Each rate is the slope of a very rare species' logarithm."""
        try:
            rates = pp.invasion_rates(self.model, resident="rare")
        except pp.Undefined:
            return None
        outcomes = []
        for invader, rate in enumerate(rates):
            logs = self.logs(np.where(np.arange(2) == invader, 1e-250, 0.01), [60, 160])
            # Where the resident dies out too, their ratio takes longer to settle.
            if logs is not None and (self.entry.response != "ratio-dependent" or logs[..., 1 - invader].min() > -10):
                outcomes.append(agrees(np.diff(logs[..., invader])[:, 0] / 100, self.plant * rate))
        return judged(all(outcomes)) if outcomes else UNCHECKED

    def ode(self):
        quiet = self.model.in_regime(0).replace(s1=0, s2=0)
        try:
            expected = pp.solve_without_noise(quiet, START, [5])[:, 0]
        except pp.Undefined:
            return None
        run = pp.simulate(quiet, START, [5], 1, dt=1e-3)
        return judged(np.allclose([run.prey[0, 0], run.predator[0, 0]], self.plant * expected, rtol=BIAS, atol=0))

    def disguise(self):
        """Written another way, the model has the same law and the same wait, or lacks them too."""
        disguise = DISGUISES[self.entry.seed % len(DISGUISES)]
        law = following_advice(pp.stationary_law, self.entry.model(disguise))
        pairs = (self.found_law, law), (self.found_wait[-1], self.wait(disguise)[-1])
        outcomes = set()
        for plain, disguised in pairs:
            refusals = [str(each) for each in (plain, disguised) if isinstance(each, pp.Undefined)]
            if len(refusals) == 1:
                outcomes.add(WRONG if re.search("There is no|is infinite", refusals[0]) else UNDECIDED)
            elif not refusals and plain is self.found_law:
                ratio = disguised.mean[disguise.order] / disguise.unit / plain.mean
                outcomes.add(judged(abs(self.plant * ratio - 1).max() <= plain.error + disguised.error))
            elif not refusals:
                difference = self.plant * disguised.value * disguise.speed - plain.value
                outcomes.add(judged(abs(difference) <= plain.error + disguised.error * disguise.speed))
        return next((outcome for outcome in (WRONG, UNDECIDED) if outcome in outcomes), RIGHT)
