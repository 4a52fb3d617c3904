"""The usual form of a model: one law of damage, and effects by which specimens differ."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from adm._core.arrays import EffectArrays, Family, Floats, Histories, Integers, KernelLaw, Ramps
from adm._core.damage import calls
from adm.display.notices import Notice
from adm.models import moments
from adm.models.contract import Costs, Definition, Method, Traits
from adm.models.covariates.shifts import Shifts, term_prior
from adm.models.covariates.terms import Covariates
from adm.models.law import Law, Loaded
from adm.models.variation import LATENT_FORMS, STRENGTH, RandomEffect, SharedEffect
from adm.priors.prior import Parameter

# Every wider distribution is the same to the data, so the prior's far tail needs no truncation.
LARGEST_SD = math.exp(12)
# A Normal effect whose mean is this many deviations below zero leaves no specimens.
HOPELESS = -8.0


@dataclass(frozen=True, kw_only=True, eq=False)
class RandomEffects(Definition):
    """The effects are independent."""

    law: Law
    effects: tuple[RandomEffect, ...]

    @property
    def plain_parameters(self) -> tuple[Parameter, ...]:
        """Those of each effect in turn."""
        return tuple(parameter for effect in self.effects for parameter in effect.parameters)

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        """The plain model's, and then one for each term of the covariates."""
        added = []
        for term, index in zip(self.covariates.terms, self._shifted, strict=True):
            column = self.covariates.columns[term.column]
            per = column.unit if column.form == "linear" else ""
            added.append(Parameter(term.name, self.effects[index].shift_power, per=per))
        return (*self.plain_parameters, *added)

    @property
    def meanings(self) -> dict[str, str]:
        """Those of the effects' parameters, and of the covariates' terms."""
        found = {name: words for effect in self.effects for name, words in effect.meanings.items()}
        for term, index in zip(self.covariates.terms, self._shifted, strict=True):
            form = LATENT_FORMS.get(self.effects[index].distribution, "")
            change = self.covariates.columns[term.column].change(term.level)
            found[term.name] = f"shift in {term.effect} (mean{form}) {change}"
        return found

    @property
    def effect_names(self) -> dict[str, str]:
        """Each is also known by the label of its parameters."""
        labels = {effect.label: effect.name for effect in self.effects if effect.label}
        return {effect.name: effect.name for effect in self.effects} | labels

    @property
    def effect_distributions(self) -> dict[str, str]:
        """Each effect's own."""
        return {effect.name: effect.distribution for effect in self.effects}

    @property
    def log_means(self) -> dict[str, str]:
        """Those of the lognormal effects that vary."""
        return {
            one.mean.name: one.name
            for one in self.effects
            if one.distribution == "lognormal" and one.mean and one.sd
        }

    @property
    def other_parameters(self) -> tuple[Parameter, ...]:
        """The moments of the effects themselves."""
        return tuple(one for effect in self.effects for one in moments.moment_parameters(effect))

    def parameters_as_given(self, names: Collection[str]) -> tuple[Parameter, ...]:
        """An effect that varies may be given by its own mean and standard deviation."""
        of_effects = [one for effect in self.effects for one in effect.parameters]
        chosen = [one for effect in self.effects for one in moments.parameters_of(effect, names)]
        return (*chosen, *self.parameters[len(of_effects) :])

    def converted(self, given: Mapping[str, Floats]) -> Mapping[str, Floats]:
        """With mu and sigma for each such effect."""
        found = dict(given)
        for effect in self.effects:
            found |= moments.own_form(effect, given)
        return found

    def among(self, covariates: Covariates) -> Self:
        """Each term's default prior follows from that of its effect's mean."""
        added = {}
        for term in covariates.terms:
            effect = next(one for one in self.effects if one.name == term.effect)
            of_mean = self.priors[effect.mean.name] if effect.mean else None
            in_logs = isinstance(effect, SharedEffect) and not effect.mean_is_latent
            added[term.name] = term_prior(covariates.columns[term.column], of_mean, in_logs)
        paper_priors = self.paper_priors and {**self.paper_priors, **added}
        priors = {**self.priors, **added}
        return replace(self, covariates=covariates, priors=priors, paper_priors=paper_priors)

    @cached_property
    def _shifted(self) -> list[int]:
        """The effect that each term shifts."""
        names = [effect.name for effect in self.effects]
        return [names.index(term.effect) for term in self.covariates.terms]

    def shifts(self, effect: int, design: Floats) -> Shifts:
        """How far one effect's mean moves, for these multiples (..., terms) of the terms."""
        chosen = np.flatnonzero(np.equal(self._shifted, effect))
        return Shifts(len(self.plain_parameters) + chosen, design[..., chosen])

    def strength_shifts(self, values: Floats) -> Shifts:
        """How much stronger specimens with these covariates are than those of the one setting."""
        covariates = self.covariates
        strength = [effect.name for effect in self.effects].index(STRENGTH)
        design = covariates.design(values) - covariates.design(covariates.pool[0])
        return self.shifts(strength, design)

    @cached_property
    def _effect_scores(self) -> int:
        return 1 + max(k for k, effect in enumerate(self.effects) if effect.sd)

    @cached_property
    def traits(self) -> Traits:
        """Each effect takes a score, up to the last that varies. One more picks the covariates."""
        with_units = [effect for effect in self.effects if effect.stress_power]
        return Traits(
            scores=self._effect_scores + self.covariates.is_mixed,
            has_own_strength=STRENGTH in self.effect_names and not self.law.is_tied,
            needs_reference_rate=self.law.is_tied,
            ignores_rate=not with_units,
            uses_shape=self.law.uses_shape,
            uses_stress_scale=any(effect.distribution == "lognormal" for effect in with_units),
            uses_stress_rate=self.law.uses_stress_rate,
        )

    @cached_property
    def order(self) -> list[int]:
        """The effects' places, in the order in which the law takes them."""
        names = [effect.name for effect in self.effects]
        return [names.index(name) for name in self.law.takes or names]

    @property
    def costs(self) -> Costs:
        """A kernel can draw the specimens only if the effects are in its own order."""
        if self.law.kernel is None or self.order != sorted(self.order):
            return Costs(Method.GENERAL_LINES, is_compiled=False)
        varying = [(effect.name, effect.distribution) for effect in self.effects if effect.sd]
        if self.law.kernel == Family.GERHARDS and varying == [(STRENGTH, "lognormal")]:
            return Costs(Method.EXPONENTIAL, is_compiled=True)
        return Costs(Method.COMPILED_LINES, is_compiled=True)

    @property
    def notices(self) -> list[Notice]:
        """The law's."""
        return self.law.notices

    @property
    def kernel_law(self) -> KernelLaw:
        """A compiled model, as the kernels that draw their own specimens take it."""
        assert self.law.kernel is not None
        normals = sum(1 << k for k in self.positive_normals)
        return KernelLaw(self.law.kernel, normals, self.scales.log_reference)

    @property
    def feedback_parameters(self) -> tuple[str, ...]:
        """μ_c, σ_c and μ_n, if damage feeds on itself by a lognormal c, which can be huge."""
        by_name = {effect.name: effect for effect in self.effects}
        if not self.law.feedback or by_name[self.law.feedback[0]].distribution != "lognormal":
            return ()
        factor, power = (by_name[name] for name in self.law.feedback)
        return tuple(parameter.name for parameter in (*factor.parameters, power.parameters[0]))

    def with_tolerance(self, tolerance: float) -> Self:
        """The same model, with its law solved to another relative error."""
        return replace(self, law=self.law.with_tolerance(tolerance))

    @cached_property
    def columns(self) -> Integers:
        """The columns of `theta` that hold each effect's mean and sd (effects, 2), or −1."""
        places = {parameter: column for column, parameter in enumerate(self.parameters)}
        pairs = [(effect.mean, effect.sd) for effect in self.effects]
        return np.array([[places[p] if p else -1 for p in pair] for pair in pairs], np.int64)

    @cached_property
    def positive_normals(self) -> list[int]:
        """The effects that are Normal, but make a specimen only if they are positive."""
        return [k for k, e in enumerate(self.effects) if e.distribution == "positive-normal"]

    def moments(self, theta: Floats) -> tuple[Floats, Floats]:
        """Each effect's latent mean and standard deviation (rows, effects).

        If specimens differ in their covariates, the means are those before any shift.
        """
        padded = np.zeros((len(theta), theta.shape[1] + 1))
        padded[:, :-1] = theta
        means, sds = (padded.take(columns, axis=1) for columns in self.columns.T)
        for k, effect in enumerate(self.effects):
            if isinstance(effect, SharedEffect) and effect.distribution == "lognormal":
                means[:, k] = np.log(np.maximum(means[:, k], 1e-300))
        if self.covariates and not self.covariates.is_mixed:
            design = self.covariates.design(self.covariates.pool)
            for k in set(self._shifted):
                means[:, k] += self.shifts(k, design)(theta)[:, 0]
        return means, np.minimum(sds, LARGEST_SD)

    def own_moments(self, theta: Floats, scores: Floats) -> tuple[Floats, Floats]:
        """As `moments`, but each specimen has its own means (rows, effects, 1 or specimens)."""
        means, sds = self.moments(theta)
        if not self.covariates.is_mixed:
            return means[..., None], sds
        own = np.repeat(means[..., None], scores.shape[-1], axis=2)
        design = self.covariates.design(self.covariates.pool)
        picked = self.covariates.drawn(scores[:, -1])
        for k in set(self._shifted):
            own[:, k] += np.take_along_axis(self.shifts(k, design)(theta), picked, axis=1)
        return own, sds

    def standardised(self, theta: Floats, scores: Floats) -> Floats:
        """How many times its `sigma` each latent effect lies from its `mu`, at these scores."""
        return scores

    def latents(self, means: Floats, sds: Floats, scores: Floats) -> list[Floats]:
        """For each effect, its log or logit (rows, specimens). A "normal" effect stays as it is."""
        latents = []
        for k, effect in enumerate(self.effects):
            mean, sd = np.atleast_3d(means)[:, k], sds[:, k, None]
            if k >= self._effect_scores:
                latents.append(mean)
            elif effect.distribution == "positive-normal":
                latents.append(_log_positive_normal(mean, sd, scores[:, k]))
            else:
                latents.append(mean + sd * scores[:, k])
        return latents

    def specimens(self, latents: Sequence[Floats]) -> EffectArrays:
        """Latent effects, which broadcast, as the law takes them."""
        each = np.broadcast_arrays(*latents)
        return EffectArrays(True, [each[k].reshape(-1) for k in self.order], [1.0] * len(each))

    def loaded(
        self,
        latents: Sequence[Floats],
        load: Ramps | Histories,
        factors: Floats,
        shape: Floats | None,
    ) -> Loaded:
        """Those specimens, under these flat factors times the load."""
        return Loaded(self.scales, self.specimens(latents), load, factors, shape)

    def log_ramp_lives(
        self, latents: Sequence[Floats], rate: float, shape: Floats | None
    ) -> Floats:
        """The log failure times on one ramp, in the shape of the latent effects."""
        size = np.broadcast_shapes(*(latent.shape for latent in latents))
        rates = np.full(math.prod(size), rate)
        lives = self.law.solve(self.loaded(latents, Ramps(rates), rates, shape))
        return np.log(np.clip(lives, 1e-300, 1e300)).reshape(size)

    def log_valid(self, theta: Floats) -> Floats:
        """The log of the chance that every effect that must be positive is."""
        if not (columns := self.positive_normals):
            return np.zeros(len(theta))
        means, sds = self.moments(theta)
        scores = np.clip(means[:, columns], -1e100, 1e100) / np.maximum(sds[:, columns], 1e-200)
        return np.where(scores > HOPELESS, special.log_ndtr(scores), -np.inf).sum(axis=1)

    def by_equal_rank(self, theta: Floats) -> Floats | None:
        """Each latent mean is a median, so only the other effects' scatter has to go."""
        if STRENGTH not in self.effect_names:
            return None
        pairs = zip(self.effects, self.columns[:, 1], strict=True)
        alike = theta.copy()
        alike[:, [sd for effect, sd in pairs if sd >= 0 and effect.name != STRENGTH]] = 0
        return alike

    def lifetimes(
        self,
        theta: Floats,
        scores: Floats,
        load: Ramps | Histories,
        factors: Floats | float = 1.0,
        shape: Floats | None = None,
    ) -> Floats:
        """Draws the effects, and asks the law."""
        latents = self.latents(*self.own_moments(theta, scores), self.standardised(theta, scores))
        size = len(theta), scores.shape[-1]
        if isinstance(load, Ramps):
            factors = factors * load.rates
        # Specimens first, so that each history's run of specimens stays together.
        *effects, each = (np.broadcast_to(a, size).T.reshape(-1) for a in (*latents, factors))
        if shape is not None:
            shape = np.repeat(np.broadcast_to(shape, (size[1], 2)), size[0], axis=0)
        lives = self.law.solve(self.loaded(effects, load, each, shape))
        return lives.reshape(size[::-1]).T

    def first_failing(
        self, load: Histories, factors: Floats, until: float, shape: Floats | None
    ) -> Callable[[Floats, Floats], Integers]:
        """A kernel does the whole search for a compiled law."""
        if not self.costs.is_compiled:
            return super().first_failing(load, factors, until, shape)

        def first(theta: Floats, scores: Floats) -> Integers:
            latents = self.latents(*self.own_moments(theta[None], scores[None]), scores[None])
            return calls.first_failing(
                self.kernel_law, self.specimens(latents), load, factors, until
            )

        return first


def _log_positive_normal(mean: Floats, sd: Floats, score: Floats) -> Floats:
    """The log of the quantile at Φ(score), among the draws of a Normal that are positive."""
    positive = special.ndtr(np.maximum(mean / np.maximum(sd, 1e-200), HOPELESS))
    if np.any(positive < 1):
        score = -special.ndtri(np.clip(positive * special.ndtr(-score), 1e-300, 1 - 2e-16))
    return np.log(np.maximum(mean + sd * score, 1e-12 * np.abs(mean) + 1e-300))
