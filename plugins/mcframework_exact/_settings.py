"""The tuned values of the exact search. None bears on the proof."""

import attrs


@attrs.frozen(kw_only=True)
class Settings:
    """Work is counted in steps. The *allowance* is the number of them that the effort gives.

    Attributes:
        quick_steps: The allowance for an effort of 0.
        standard_steps: The allowance on each thread for an effort of 1.
        trial: Before a decision has had this share of the allowance, no forecast of it is believed.
        longest_trial: The most steps of such a trial.
        hopeless: Forecasts are rough, so only one this many times the allowance is given up.
        stale: Groups made for a target are too many and too small for one below this share of it.
        least_climbing: The share of the closing decision's steps that moves the bound during a long proof.
        near: Within this share of the allowance of its end, a proof does not wait for other groups.
        costly: A closing decision that takes this share of the allowance waits for any large rise.
        large_rise: The share of the target that makes a rise large.
        most_for_rise: A climbing decision that cannot take less than this share of the allowance is not
            begun.
        growth: Each rise of the bound should take this many times the steps of the one before.
        finest_rise: The least rise, as a share of the target.
        steps_before_sharing: A shorter decision does not repay sending it to workers.
        first_round: The steps for each thread between looks at the clock, at first.
        longest_round: The same, at most.
        round_passes: A round may also take this many steps for each arc, so that threads end it together.
        spares: Subproblems to keep waiting for each thread.
        least_edges: In a group, for two kept sets and for more. Smaller groups only multiply the work.
        light_share: The lightest edges and vertices stay out of groups, as each would count for a whole one.
        path_border: A path of a group grows until it has this many neighbours for each group.
        least_paths: A path has at most a group's edges over this.
        small_group: Groups of about so many edges get paths of two, and larger ones by its square.
        most_paths: If it can, a path has at least a group's edges over this.
        largest_table: The most distances, of which there is one for each group and vertex.
        patience: Nodes below one, before that counts as stuck.
        light_degree: A vertex below this many times the mean degree is no contracted path.
        decided: The share of the vertices that is worth contracting, once they are decided.
        least_decided: The least number of them.
        fewer_groups: New groups must be at most this share of the last ones in number.
        nodes_per_group: Each new group must have cost this many nodes already.
        task_steps: For one task on a worker: a few seconds.
        first_pending: Tasks sent at first. Each report allows one more, as the number of workers is not
            known.
        most_pending: Tasks under way, at most.
        most_failures: After so many in a row, no more tasks are sent.
        record_bytes: The size of one record of a certificate's nodes.
    """

    quick_steps: float = 2e8
    standard_steps: float = 1.5e10
    trial: float = 0.04
    longest_trial: float = 1e10
    hopeless: int = 30
    stale: float = 0.8
    least_climbing: float = 0.05
    near: float = 0.25
    costly: float = 0.15
    large_rise: float = 0.1
    most_for_rise: float = 0.5
    growth: float = 3.0
    finest_rise: float = 0.005
    steps_before_sharing: float = 5e8
    first_round: int = 1_000_000
    longest_round: int = 60_000_000
    round_passes: int = 100
    spares: int = 3
    least_edges: tuple[float, float] = (3, 12)
    light_share: float = 0.2
    path_border: float = 2.5
    least_paths: float = 4
    small_group: float = 25
    most_paths: float = 30
    largest_table: int = 10**8
    patience: int = 25
    light_degree: float = 2.5
    decided: float = 0.7
    least_decided: int = 1000
    fewer_groups: float = 0.6
    nodes_per_group: float = 2
    task_steps: int = 2_000_000_000
    first_pending: int = 4
    most_pending: int = 256
    most_failures: int = 20
    record_bytes: int = 2**22


DEFAULTS = Settings()
