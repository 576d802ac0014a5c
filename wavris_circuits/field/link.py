"""A goal's receivers, bound to a field model: biases in, their fields out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Complex, Real
from ..rf.cell.reflection import Reflection
from .channels import Channels, decibels, slnr_db
from .multiport import Kernel, Multiport, grouped, linearised, weak_reflections
from .solver import rough_cascade
from .strong_cell import StrongCarrier
from .swing import Swings, rows_through_swing

# The share of the local fields by which a rough coupling may miss, on cells of so much |Γ|.
_ROUGH = 1e-3
_TEST_REFLECTION = 0.9


@dataclass(frozen=True, eq=False)
class Link:
    """The `beams` and then the nulls, at each frequency of `reflections`.

    `paths` are their channels as the array factor has them, (receivers, rows, elements), at the
    middle frequency. They show where a beam lies. `direct` are the paths that miss the surface,
    (receivers,). A link may be one row out of `among` rows. Rows that are `shared` count as one.
    Under a `strong` carrier, each cell's reflection also depends on its local field.
    """

    reflections: Sequence[Reflection]
    multiport: Multiport
    paths: Complex
    direct: Complex
    beams: int
    noise: float
    among: float = 1
    strong: StrongCarrier | None = None

    @property
    def nulls(self) -> int:
        return len(self.paths) - self.beams

    @property
    def coupled(self) -> bool:
        return bool(self.multiport.coupling.size)

    @property
    def middle(self) -> int:
        """The index of the middle frequency, which for a goal's band is the carrier."""
        return len(self.reflections) // 2

    @property
    def channels(self) -> Channels:
        paths = self.paths.reshape(len(self.paths), -1)
        return Channels(paths[: self.beams], paths[self.beams :], self.noise, self.direct)

    @cached_property
    def kernel(self) -> Kernel:
        arrays = Multiport(*(np.array(part, complex, order="C") for part in self.multiport))
        cubics = np.ascontiguousarray([reflection.cubics for reflection in self.reflections])
        return Kernel(arrays, cubics, self.reflections[0].span)

    def gamma(self, bias: Real) -> Complex:
        """(..., frequencies, elements), from biases (..., elements) with the rows end to end."""
        if not self.strong:
            return np.stack([reflection(bias) for reflection in self.reflections], axis=-2)
        each = [self.swings(volts).gamma for volts in bias.reshape(-1, bias.shape[-1])]
        return np.reshape(each, (*bias.shape[:-1], len(self.reflections), bias.shape[-1]))

    @property
    def weak(self) -> "Link":
        """The same under a weak carrier."""
        return replace(self, strong=None) if self.strong else self

    def swings(self, bias: Real, start: Real | None = None) -> Swings:
        """The cells under its strong carrier, as they settle from the swings `start` or from 0."""
        assert self.strong
        multiport, cubics, span = self.kernel
        weak = weak_reflections(cubics, span, np.array(bias, float))
        return Swings.of(self.strong, multiport, bias, weak, start)

    def pullback(self, bias: Real, by_field: Complex, by_excursion: Complex | None = None) -> Real:
        """Under its strong carrier, the derivative by each bias of the real part of
        Σ `by_field`·field + Σ `by_excursion`·(under + j·over), as `Swings` has those."""
        assert self.strong
        bias = np.array(bias, float)
        multiport = self.kernel.multiport
        swings = self.swings(bias)
        # The fields are linear in what a receiver hears, so one weighted sum stands for them all.
        summed = np.einsum("fk,fksm->fsm", by_field, multiport.receive)[:, None]
        listener = multiport._replace(receive=summed.copy(), direct=multiport.direct[:, :1].copy())
        by_gamma = linearised(listener, swings.gamma)[1][:, 0].copy()
        if by_excursion is None:
            by_excursion = np.zeros_like(by_gamma)
        through = rows_through_swing(
            self.strong, multiport, bias, swings.gamma, swings.volts, by_gamma, by_excursion
        )
        return (by_gamma * swings.by_volt).real.sum(axis=0) + through

    def row_fields(self, gamma: Complex) -> Complex:
        """What each row sends, (..., frequencies, receivers, rows)."""
        by_row = gamma.reshape(*gamma.shape[:-1], *self.paths.shape[1:])
        return self.multiport.received(self.multiport.reflected(by_row))

    def fields(self, bias: Real) -> Complex:
        """(..., frequencies, receivers)."""
        return self.row_fields(self.gamma(bias)).sum(axis=-1)

    def slnr_db(self, fields: Complex) -> Real:
        """At each frequency."""
        return slnr_db(fields, self.beams, self.noise)

    def worst_db(self, bias: Real) -> float:
        """The lowest SLNR at any frequency."""
        return float(self.slnr_db(self.fields(bias.ravel())).min())

    def weakest_db(self, bias: Real) -> Real:
        """The weakest beam's gain at the middle frequency, for each of several sets of biases."""
        return decibels(self.fields(bias)[..., self.middle, : self.beams]).min(axis=-1)

    def row(self, index: int, rest: Complex | float = 0.0) -> "Link":
        """One row, where the others send the fields `rest`, (frequencies, receivers)."""
        incident, coupling, receive, direct = self.multiport
        this_row = slice(index, index + 1)
        direct = direct[..., this_row] + np.expand_dims(rest, -1)
        multiport = Multiport(incident[:, this_row], coupling, receive[:, :, this_row], direct)
        among = self.among * self.paths.shape[1]
        paths = self.paths[:, this_row]
        share = self.direct / self.paths.shape[1]
        return replace(self, multiport=multiport, paths=paths, direct=share, among=among)

    def shared(self, rows: int) -> "Link":
        """With every so many neighbouring rows as one, since they have the same biases."""
        paths = grouped(self.paths, rows).sum(axis=-2)
        return replace(self, multiport=self.multiport.shared(rows), paths=paths)

    def scaled(self, factor: float) -> "Link":
        """With every field that many times as large, and the same SLNR."""
        incident, coupling, receive, direct = self.multiport
        return replace(
            self,
            multiport=Multiport(incident, coupling, factor * receive, factor * direct),
            paths=factor * self.paths,
            direct=factor * self.direct,
            noise=factor**2 * self.noise,
        )

    def thinned(self, step: int) -> "Link":
        """At the band's ends, its middle, and every `step`th frequency from there."""
        count = len(self.reflections)
        kept = np.union1d([0, count - 1], np.arange(self.middle % step, count, step))
        multiport = Multiport(*(part[kept] for part in self.multiport))
        reflections = [self.reflections[at] for at in kept]
        strong = self.strong.at(kept) if self.strong else None
        return replace(self, reflections=reflections, multiport=multiport, strong=strong)

    def roughly_coupled(self) -> "Link":
        """With a coupling that is much quicker to solve, unless that misses the local fields, as
        it may for a user's own field model."""
        exact = self.row(0).multiport
        coupling = np.array([rough_cascade(sections) for sections in exact.coupling])
        turns = np.random.default_rng(0).random(exact.incident.shape)
        gamma = _TEST_REFLECTION * np.exp(2j * np.pi * turns)
        local = exact.local(gamma)
        miss = exact._replace(coupling=coupling).local(gamma) - local
        if not np.linalg.norm(miss) <= _ROUGH * np.linalg.norm(local):
            return self
        return replace(self, multiport=self.multiport._replace(coupling=coupling))

    def distinct(self) -> "Link":
        """Without the nulls that repeat an earlier one."""
        whole = np.column_stack([self.paths.reshape(len(self.paths), -1), self.direct])
        first = np.unique(whole[self.beams :], axis=0, return_index=True)[1]
        kept = np.append(np.arange(self.beams), self.beams + np.sort(first))
        incident, coupling, receive, direct = self.multiport
        multiport = Multiport(incident, coupling, receive[:, kept], direct[:, kept])
        return replace(self, multiport=multiport, paths=self.paths[kept], direct=self.direct[kept])

    def listening(self, paths: Complex) -> "Link":
        """With further receivers, who hear what the cells send back along the channels `paths`."""
        incident, coupling, receive, direct = self.multiport
        more = paths.reshape(-1, *self.paths.shape[1:]) / incident[:, None]
        receive = np.concatenate([receive, more], axis=1)
        direct = np.concatenate([direct, 0 * more[..., 0]], axis=1)
        return replace(self, multiport=Multiport(incident, coupling, receive, direct))
