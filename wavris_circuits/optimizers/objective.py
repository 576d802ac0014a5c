"""A problem's compiled cost, in terms of `Modes`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Complex, Real
from ..detectors.laws import LawArrays, apply_law
from ..models import Ideal, WaveModel
from ..models.symmetry import is_mirrored
from ..rf.varactor.junction import CONDUCTION
from ..signals.modes import Modes
from ..signals.synthesis import basis, by_weights
from ..signals.waves import sample_count
from .cost import CREST, LIMIT_PRICE, LOW, TROUGH, CostData, Stage, by_point, cost, weights_at
from .descent import hessian_estimate, minimise
from .limits import SLACK, Limits, no_limits, penalty
from .merit import receivers
from .problem import Problem

_COARSE_SAMPLES = 5.1  # in a cycle of the top tone, for a blurred crest: half the usual number
_APART = 0.15  # the correlation of a beam with its image, under which they are two lobes


@dataclass(frozen=True, eq=False)
class SmoothObjective:
    """The cost of `problem` on `model`."""

    problem: Problem
    model: WaveModel
    data: CostData

    @classmethod
    def of(cls, problem: Problem, model: WaveModel, low: float, high: float) -> "SmoothObjective":
        """With every bias kept within `low` and `high`. A strong carrier's swing keeps as far from
        the varactor's limits as `low` does from the range's end."""
        room = low - problem.reflection.bias_range[0]
        swing_limits = [room - model.board.cell.rating, CONDUCTION - room]
        channels = problem.channels
        scale = np.ones(len(problem.active))
        if problem.fixed_phases and model.law.linear:
            # Such a sampler may see one mode 28 times weaker than another.
            scale /= np.maximum(np.abs(np.asarray(model.law.gain).imag[problem.active]), 0.03)
        goal = receivers(problem.link.listening(_image_lobe(problem)), problem.prices)
        perfect = 0.0  # only a null needs it
        if len(channels.nulls):
            perfect = float(np.abs(channels.beams).sum(axis=1).min() ** 2) * goal.weight
        data = CostData(
            law=model.law.arrays(model.shapes),
            limits=problem.limits,
            goal=goal,
            active=np.array(problem.active, np.int64),
            scale=scale,
            bounds=np.outer([low, high, 0.0, *swing_limits], np.ones(len(model.shapes))),
            slack=1.5 * SLACK,
            perfect=perfect,
        )
        return cls(problem, model, data)

    @property
    def low(self) -> Real:
        return self.data.bounds[LOW]

    @property
    def swing_limits(self) -> Real:
        """Each varactor's lowest and highest voltage under a strong carrier, (2, taps)."""
        return self.data.bounds[TROUGH : CREST + 1]

    def moved(
        self,
        *,
        low: Real | float | None = None,
        high: float | None = None,
        offset: Real | None = None,
        slack: float | None = None,
        trough: Real | float | None = None,
        crest: Real | float | None = None,
    ) -> "SmoothObjective":
        """With other ends for the bias or for its swing, an `offset` added to it, or other room
        below the limits."""
        bounds = self.data.bounds.copy()
        for row, value in zip(bounds, (low, high, offset, trough, crest), strict=True):
            if value is not None:
                row[:] = value
        return replace(self, data=self.data._replace(bounds=bounds, slack=slack or self.data.slack))

    def coarse(self) -> "SmoothObjective":
        """The same with half the samples per period, which a blurred crest does not miss.

        Coupled cells, which are solved anew at each frequency, also get fewer of those and a
        rougher coupling, and they swing as if they did not couple.
        """
        link = self.problem.link
        goal = self.data.goal
        if link.coupled:
            link = link.thinned(2 if link.nulls else 4).roughly_coupled()
            goal = receivers(link.listening(_image_lobe(self.problem)), self.problem.prices)
        if goal.strong:
            goal = goal._replace(strong=goal.strong._replace(rough=True))
        count = self.problem.count
        fewer = basis(count, sample_count(count, _COARSE_SAMPLES))
        law = self.data.law
        if law.basis.samples > 1:  # a sampler has only one
            law = law._replace(basis=fewer)
        limits = self.data.limits._replace(basis=fewer)
        return replace(self, data=self.data._replace(law=law, limits=limits, goal=goal))

    def point(self, modes: Modes) -> Real:
        active = modes.weights[self.data.active] / self.data.scale
        return np.concatenate([[modes.w0], active.real, active.imag])[: self.size]

    def modes(self, x: Real) -> Modes:
        return Modes(x[0], weights_at(self.data.active, self.data.scale, self.problem.count, x))

    def perturbed(self, modes: Modes, random: np.random.Generator, strength: float = 1.0) -> Modes:
        """`modes` with noise that moves the bias by a tenth or so of its range."""
        low, high = self.problem.reflection.bias_range
        x = self.point(modes)
        size = strength * random.uniform(0.1, 0.25) * (high - low) / np.sqrt(len(self.data.active))
        noise = self.modes(size * random.standard_normal(len(x))).weights
        if self.model.law.linear and not self.problem.fixed_phases:
            noise = noise.real * self.model.law.cresting
        return Modes(modes.w0, modes.weights + noise)

    def cost(self, x: Real, stage: Stage) -> tuple[float, Real]:
        """In dB, with its gradient."""
        return cost(self.data, x, stage)[:2]

    def given(self, modes: Modes, bias: Real, stage: Stage) -> tuple[float, Real, Real]:
        """The cost if the bias were `bias`, its gradient while the bias stands still, and its
        derivative by the bias."""
        return cost(self._fixed_at(bias), self.point(modes), stage)

    def precisely(self, modes: Modes, bias: Real, stage: Stage) -> tuple[float, Real, Real]:
        """`given` in double precision, which a line search or a difference of tiny steps needs.

        Only the limits' waves are in single precision, so only their penalty is compiled again.
        """
        data = self.data
        unlimited = replace(self, data=data._replace(limits=no_limits(self.problem.count)))
        value, gradient, by_bias = unlimited.given(modes, bias, stage)
        excess, by_w0, by_weight, excess_by_bias = penalty(
            _in_double(data.limits), float(modes.w0), modes.weights.copy(), bias.copy(), data.slack
        )
        price = LIMIT_PRICE * stage.stiffness
        return (
            value + price * excess,
            gradient + price * self.gradient(by_w0, by_weight),
            by_bias + price * excess_by_bias,
        )

    def _fixed_at(self, bias: Real) -> CostData:
        data = self.moved(offset=bias).data
        # A law that gives 0 V leaves only the offset, and needs no compiled code of its own.
        nothing = LawArrays(np.zeros_like(data.law.shapes), basis(self.problem.count, 1), 0.0)
        return data._replace(law=nothing)

    def linearise(self, modes: Modes, stage: Stage) -> tuple[Real, Callable[[Real], Real]]:
        """The blurred bias without `offset`, and the way from a derivative by it to a gradient."""
        law = self.data.law
        bias, by_w0, *by_phasors = apply_law(law, modes.w0, modes.weights.copy(), stage.softness)

        def pullback(slope: Real) -> Real:
            through = by_weights(law.shapes, np.arange(len(bias)), slope, *by_phasors)
            return self.gradient(float(slope @ by_w0), through)

        return bias, pullback

    @property
    def size(self) -> int:
        """The length of a point."""
        return 1 + len(self.data.active) * (1 if self.problem.fixed_phases else 2)

    def gradient(self, by_w0: float, by_weight: Complex) -> Real:
        """Derivatives by W0 and by the weights, as one by the point."""
        return by_point(self.data.active, self.data.scale, self.size, by_w0, by_weight)

    def descend(
        self,
        modes: Modes,
        stage: Stage,
        proximal: float = 0.0,
        correction: Real | None = None,
        hessian: Real | None = None,
        known: tuple[float, Real] | None = None,
    ) -> tuple[Modes, float]:
        """Quasi-Newton steps from `modes`, and the cost there.

        `proximal`, in dB/V², holds them near. `correction` is added to the cost's gradient
        everywhere. `hessian` is a `hessian_estimate` that is carried from one descent to the next.
        `known` is the cost at `modes` and its gradient, which saves their evaluation.
        """
        low, high = self.model.board.design.drive.w0_range
        data = self.data
        if data.goal.strong:
            at_rest = np.zeros((len(data.goal.kernel.cubics), len(self.low)))
            data = data._replace(goal=data.goal._replace(last_swing=at_rest))
        x, value = minimise(
            data,
            stage,
            self.point(modes),
            (modes.w0, modes.w0) if self.problem.fixed_phases else (float(low), float(high)),
            float(proximal),
            np.zeros(self.size) if correction is None else correction,
            hessian_estimate(self.size) if hessian is None else hessian,
            known,
        )
        return self.modes(x), value


def _in_double(limits: Limits) -> Limits:
    sampled = limits.basis._replace(halves=limits.basis.halves.astype(float))
    return limits._replace(shapes=limits.shapes.astype(float), basis=sampled)


def _image_lobe(problem: Problem) -> Complex:
    """Paths into the mirror image of a rectifier's lone beam, where free phases can dim it."""
    beams = problem.channels.beams
    alone = len(problem.link.paths) == 1
    apart = abs(np.vdot(beams, beams[:, ::-1])) < _APART * np.vdot(beams, beams).real
    if problem.linear or problem.fixed_phases or problem.shared or not (alone and apart):
        return beams[:0]
    if problem.model.board.design.goal.beam_channels:  # without directions there is no lobe
        return beams[:0]
    if isinstance(problem.model, Ideal) and is_mirrored(problem.model.board):  # nothing can dim it
        return beams[:0]
    # The whole lobe counts, or the optimizer would only dent its middle.
    across = np.exp(1j * np.pi * np.outer([-1, 0, 1], np.linspace(0, 1, beams.shape[1])))
    # Coupled cells leave stronger lobes than this one, so it need only stay 3 dB under the beam.
    return beams[:, ::-1] * across / math.sqrt(18 if problem.link.coupled else 1.8)
