"""Every number that tunes the sampler. They set its speed, and never what it converges to."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """In the order of the stages. A triple has a value for level 0, level 1 and finer levels."""

    growth: tuple[float, float] = (1.2, 1.5)  # the least and the most, of a record that falls short

    # The search.
    particles_per_dimension: int = 40  # twice that on a ridge, where two modes have been met
    fewest_particles: int = 480
    effective_particles: float = 0.45  # their share after a step in β
    most_unmoved: float = 0.55  # moves go on while more have accepted no independence proposal
    most_passes: int = 4
    outposts: int = 4  # the most extra components, which keep minor modes alive
    outpost_weight: float = 0.05
    most_searches: int = 60  # of the prior, or steps in which particles spread over a flat one
    most_rungs: int = 48

    # The surrogate's network, and its training.
    hidden_units: tuple[int, int] = (14, 18)  # in each layer; the second number is for a ridge
    fewest_outputs: int = 7  # or else over half as many as there are dimensions
    depth_offset: float = 8.0  # errors are those of log(this + the depth below the best value)
    deepest: float = 2000.0  # below it, any depth will do
    focus: float = 0.8  # an error's weight falls with this power of the depth
    huber: float = 2.0  # median errors beyond which the loss is linear
    shortfall_penalty: float = 1.0  # the extra loss for being too low, which would hide mass
    weight_decay: float = 0.05
    training_steps: int = 4  # in a round
    damping_factor: float = 3.5  # by which the damping follows each failure and success

    # The rounds in which it is learnt.
    first_lessons: int = 900  # from the search
    round_points: int = 384  # from the cold rung, and as many from the warm ones
    warm_from: float = 0.2  # the β above which a rung is worth evaluating
    most_lessons: int = 3000  # in a round's training, which prefers those that it misses
    wanted_share: tuple[float, float] = (0.8, 0.4)  # of a round's cold points, to be effective
    patience: float = 0.04  # by which that falls with each round, from the first to the second
    most_rounds: int = 20
    missed_by: float = 3.0  # the shortfall in logs, at which a point counts as missed
    most_missed: float = 0.03  # their share
    lost_by: float = 6.0  # the shortfall that no point may have

    # Tempering on the surrogate.
    leap_range: tuple[float, float] = (0.25, 0.9)  # of a leapfrog step, in the target's own widths
    leapfrogs: int = 24
    cold_leapfrogs: int = 64
    round_sweeps: int = 18
    ladders_a_chain: int = 8  # they fill the kernel's lanes, and a chain takes their draws in turn
    flattening: float = 0.8  # the final draws are from this power of it, which widens their tails
    least_share_kept: float = 0.25  # below it the surrogate goes back to school
    fewest_weighted: int = 1024  # draws
    most_weighted: int = 8192
    attempts: int = 8
    least_budget: int = 1000  # fewer iterations ask for a trial run, which the rounds would outlast

    # Tempering on the true likelihood.
    swap_rejection: float = 0.62  # what the ladder is spaced for
    step_range: tuple[float, float] = (0.1, 0.9)  # of a local move, as a share of a fresh draw's
    ridge_thinness: float = 20.0  # how much better data fix an invariant than priors a coordinate
    poor_acceptance: float = 0.18  # below it the cold rung's proposals are refined
    cold_offers: tuple[int, int] = (4, 28)  # the fewest and the most in a sweep
    fewest_moves: int = 17  # that a cold walker must accept in a round of tuning
    longest_round: int = 256
    settling_sweeps: int = 4  # discarded after a change of target
    fewest_draws: int = 2048  # with fewer, R-hat seldom meets its target however well chains mix
    retuning_shortfall: float = 2.5  # beyond it, better proposals are quicker than more draws

    # The mixtures that it proposes from.
    cold_points: int = 10_000  # the most that one is fitted to
    warm_points: int = 1500
    points_per_dimension: int = 14  # effective ones, for each component
    most_components: int = 24
    most_regimes: int = 12
    patches: int = 3
    shrinkage: float = 18.0  # each scale matrix is drawn to the others as if by this many points
    defensive_weight: float = 0.02  # of a component like the prior, which bounds the weights
    refining_steps: tuple[int, int] = (3, 20)
    refining_draws: int = 200  # for each dimension, in a step
    refined_ess: int = 550  # for each dimension

    # The likelihood's error. A variation of ε moves no posterior mean by more than about ε sd.
    probes: int = 48
    negligible: tuple[float, ...] = (0.1, 0.2, 0.4)  # the variation that is left alone
    negligible_offset: tuple[float, ...] = (0.01, 0.1, 0.4)  # the same for the error's mean
    removable: tuple[float, ...] = (0.4, 1.0, 1.0)  # the variation that weights can remove
    least_kept: tuple[float, ...] = (0.5, 0.2, 0.1)  # with fewer draws kept, chains move up a level


TUNING = Tuning()
