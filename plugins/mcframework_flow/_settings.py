"""The router's tuned values. None bears on the proof.

They were measured on plane and solid meshes, roads and circuits of 10² to 10⁶ vertices.
"""

import attrs

TECHNIQUES = (
    "short searches",
    "fast marching",
    "several origins",
    "nested zones",
    "first lengths",
    "regional steps",
    "weighted searches",
    "shared searches",
)


@attrs.frozen(kw_only=True)
class Settings:
    """Work is counted in vertices and arcs scanned. ``_schedule`` explains the noise.

    Attributes:
        without: Those of the ``TECHNIQUES`` that are switched off.
        sweep_growth: A sweep adds this share to the age.
        roots_per_set: A sweep has at least so many, so that its loads and reaches mean something.
        roots_with_members: Members make a detour to their root, so they need it near.
        most_roots: For each vertex, or in all if that is more: by then every source has its own.
        sweep_work: The least work that repays planning a sweep.
        sets_per_search: About how far a search goes on a mesh.
        step: Times √noise, as usual for multiplicative weights.
        safe_step: Over long paths in few dimensions, uneven lengths focus the paths into streaks. So the step
            is at most the largest of this and the next two.
        narrow_step: Times 1/√width, as narrow cuts have no room for streaks.
        solid_step: Times the solidity.
        regional_step: Whole regions take larger steps safely: this over √(searches per two sets).
        local_step: Times about a sweep's share of all searches. It ends once the noise is below 1.
        plane_degree: With more neighbours, flow changes edges so easily that local steps overshoot.
        rate_step: The step of the sources' rates, relative to the lengths'.
        largest_rate_step: The limit on it.
        largest_change: The standard deviation of one step in the rates' logarithms.
        cheap_search: Boldness is the cube root of a search's size over this.
        most_boldness: The limit on it.
        lateness: Early lengths are poor, but while the noise is high, equal weights even it out best.
        grid_degree: Smoothing lengthens paths more where there are more neighbours than this to choose from.
        smoothest_noise: At this noise, even loads matter more than short paths, whatever the degree.
        tree_age: Searches for each edge of the cut. Trees then even out as well, and cost a third less.
        origins_per_noise: Keeps the load at an origin to a few per cent of that on the cut.
        most_origins: Times the cube root of a search's size. Beyond that the zone's border is the narrows.
        least_origins: With fewer, a search has its root alone.
        zone: Of a search, at most. A larger zone lengthens the paths.
        zone_per_cell: With members, a zone is at most this share of a root's, since it adds to their detour.
        vertices_per_origin: With members, the least that a zone has for each origin.
        nested_noise: Above it a solid needs a larger zone and far more origins, which only nesting can
            afford. Otherwise nesting does harm, since it takes time and puts the origins in clusters.
        plane_solidity: Plane meshes stay below it, even in hundreds of parts.
        vertices_per_nested_origin: The least that an innermost zone has for each origin.
        bundled_vertices: With fewer vertices the average soon evens out, and there is no bundle.
        bundled_sets: With more sets, a bundle's few weights mend little.
        bundled_width: The same holds for a wider cut.
        bundled_age: A bundle ends at ten times ``tree_age``: the first trees would spoil an average of smooth
            flows.
        bundled_growth: Takes the place of ``sweep_growth`` in a bundle.
        haste: A factor for the rates' step. Rates that overshoot harm an average, but give a bundle more
            choice.
        hasty_age: The searches for each edge of the cut at which that factor fades.
        searches_per_column: The least that a sweep has for each of the bundle's columns.
        columns: The least that repay the work, and the most.
        column_bytes: The room for them.
        new_columns: About what share of the columns a sweep adds.
        excess: With a bundle, the budget may pass the goal by this factor, as smoothed paths need more.
        report_work: The least work between evaluations in a sweep.
        farthest: A search settles at most this many sets' mass.
        unequal: Sets that differ by less than this factor gain too little from members to plan for them.
            Beyond it, several weights are mixed into one.
        least_budget: Of the lightest edge.
        noise_earnings: What sources earn from the mere unevenness of the lengths. They ignore steps in the
            count that are lower than this.
        damping: Of the budget's Newton step.
        largest_inflation: Smoothing shortens distances by √(degree / 2) at most on a mesh.
        region_order: A region's load is a mean of this order, so that one with streaks in it counts as full.
        regions_per_set: In the plane, each is then about a thirtieth of a bisected graph across.
        least_region: Vertices. Smaller regions add nothing to the steps of single items.
        least_for_guess: With fewer vertices, the searches soon find the lengths without a first guess.
        vertices_per_patch: An edge is long or short compared with those of about so many vertices near it.
        span_power: The ends of a long edge pull each other closer, so its span understates it.
        least_span: Shorter edges that were cheaper too would draw the flow into streaks.
        shortcut: Without such a span, the noise in the spans does more harm than their trend does good.
        mass_growth: How much heavier the clusters may be on each level of the hierarchy.
        least_shrinking: Coarsening ends at a level that keeps more than this share of the vertices.
        least_clusters: It also ends at so few clusters.
        memory_share: Of the free memory, for the threads beyond two.
        thread_work: The least that repays starting a thread.
        batch_work: What a thread does between merges. Under stale lengths, threads load the same edges.
        batch_drift: Once searches are trees, a batch grows until it changes the lengths by this exponent.
        most_batch_work: A few hundredths of a second between looks at the clock.
        merged_step: Threads correct the same errors, so their steps together count as less than two, or
            lengths oscillate.
        stiffness: That danger is slight while a batch changes the lengths by much less than the inverse of
            this.
        node_passes: Over the tolerance: how often the searches at a node may cover the graph.
        ripe_age: The searches for each edge of the cut that a node and its ancestors may route in any case.
        kept_bytes: A proof may be so long before its early searches are left out.
        kept_share: Or this share of all that was written, if that is more.
        generations: Into about how many parts a proof of that length is divided.
    """

    without: tuple[str, ...] = attrs.field(
        default=(), validator=attrs.validators.deep_iterable(attrs.validators.in_(TECHNIQUES))
    )
    sweep_growth: float = 1 / 6
    roots_per_set: float = 4
    roots_with_members: float = 32
    most_roots: tuple[float, int] = (1.2, 512)
    sweep_work: float = 80_000
    sets_per_search: int = 3
    step: float = 2.4
    safe_step: float = 0.6
    narrow_step: float = 10.0
    solid_step: float = 0.45
    regional_step: float = 0.11
    local_step: float = 0.45
    plane_degree: float = 6
    rate_step: float = 4.0
    largest_rate_step: float = 6.0
    largest_change: float = 0.15
    cheap_search: float = 5_000
    most_boldness: float = 3.0
    lateness: float = 0.8
    grid_degree: float = 4
    smoothest_noise: float = 600
    tree_age: float = 20
    origins_per_noise: float = 32
    most_origins: float = 1.0
    least_origins: int = 3
    zone: float = 1 / 32
    zone_per_cell: float = 0.3
    vertices_per_origin: float = 8
    nested_noise: float = 100
    plane_solidity: float = 16
    vertices_per_nested_origin: float = 1.5
    bundled_vertices: float = 8_000
    bundled_sets: float = 12
    bundled_width: float = 10_000
    bundled_age: float = 200
    bundled_growth: float = 1 / 10
    haste: float = 20.0
    hasty_age: float = 3.0
    searches_per_column: float = 0.2
    columns: tuple[int, int] = (24, 320)
    column_bytes: float = 6e8
    new_columns: float = 1 / 4
    excess: float = 1.5
    report_work: float = 20_000_000
    farthest: float = 5.0
    unequal: float = 1.1
    least_budget: float = 0.1
    noise_earnings: float = 0.02
    damping: float = 0.7
    largest_inflation: float = 3.0
    region_order: int = 3
    regions_per_set: float = 400
    least_region: float = 30
    least_for_guess: float = 8_000
    vertices_per_patch: float = 200
    span_power: float = 1.2
    least_span: float = 1.0
    shortcut: float = 15.0
    mass_growth: int = 4
    least_shrinking: float = 0.8
    least_clusters: float = 400
    memory_share: float = 0.5
    thread_work: float = 200_000
    batch_work: float = 200_000
    batch_drift: float = 0.6
    most_batch_work: float = 6_000_000
    merged_step: float = 1.4
    stiffness: float = 10.0
    node_passes: float = 1.5
    ripe_age: float = 40
    kept_bytes: float = 1.8e8
    kept_share: float = 0.45
    generations: int = 4

    def uses(self, technique: str) -> bool:
        return technique not in self.without


DEFAULTS = Settings()
