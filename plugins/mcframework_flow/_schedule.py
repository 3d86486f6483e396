"""How the router's settings follow the size of the problem and the age of the routing.

Nothing here bears on the proof. Most settings depend on the *noise*, the width of the cut over the number of
searches so far. While it is large, each edge of the cut has seen few searches, and flows must be smooth by
construction. As it falls they become shortest paths from single roots, which approach the optimum.
"""

import math

import attrs

from ._settings import DEFAULTS, Settings

# The log of a search has room for just these zones, and the checker for just this nesting.
_ZONE_WORK = 0.8  # What the searches of all origins may cost together, as a share of the first.
_NESTED_ORIGINS, _LARGEST_ZONE, _INNER_ZONE = 5, 1 / 8, 1 / 7  # So the origins cost at most 2.2 searches.
_MOST_NESTING = 8

_BYTES_PER_ENTRY = 2


@attrs.frozen
class Schedule:
    """The settings for a pool with so many ``vertices``, a mean ``degree``, and so many ``sets`` of mass."""

    vertices: int
    degree: float
    sets: float
    settings: Settings = DEFAULTS

    @property
    def sets_per_search(self) -> float:
        return min(self.settings.sets_per_search, self.sets)

    @property
    def search_size(self) -> float:
        return self.vertices * self.sets_per_search / self.sets

    @property
    def search_work(self) -> float:
        return self.search_size * (1 + self.degree)

    @property
    def least_searches(self) -> float:
        return self.settings.roots_per_set * self.sets

    @property
    def boldness(self) -> float:
        """A factor for steps. Costly searches leave time for few sweeps, so each must do more."""
        settings = self.settings
        return min(max(math.cbrt(self.search_size / settings.cheap_search), 1.0), settings.most_boldness)

    @property
    def largest_rate_change(self) -> float:
        return self.boldness * self.settings.largest_change

    def _solidity(self, width: float) -> float:
        """Return a number that is small in the plane, and grows with the size of a solid mesh."""
        return width**2 / (self.vertices * self.sets)

    def columns(self, entries: int, width: float = 1.0, age: float = 0.0) -> int:
        """Return how many columns to keep, each of so many loads and strengths."""
        settings = self.settings
        columns = min(int(settings.column_bytes / (_BYTES_PER_ENTRY * max(entries, 1))), settings.columns[1])
        suits = self.vertices >= settings.bundled_vertices and self.sets <= settings.bundled_sets
        pays = width <= settings.bundled_width and age <= settings.bundled_age * width
        fits = columns >= settings.columns[0]
        return columns if suits and pays and fits and settings.uses("weighted searches") else 0

    def column_bytes(self, entries: int) -> int:
        """Return the peak, at which a sweep's new columns and the merged ones stand beside the old."""
        return _BYTES_PER_ENTRY * entries * self.columns(entries) * 3 // 2

    def searches(self, age: float, unequal: bool, columns: int) -> int:
        """Return the length of the next sweep."""
        settings = self.settings
        least = max(
            self.least_searches, settings.sweep_work / self.search_work, settings.roots_with_members * unequal
        )
        wanted = settings.sweep_growth * age
        if columns:  # Each sweep gives new weights, which cost a few passes over the columns.
            wanted = max(settings.bundled_growth * age, settings.searches_per_column * min(age, columns))
        wanted = max(wanted, least)
        return math.ceil(min(wanted, max(settings.most_roots[0] * self.vertices, settings.most_roots[1])))

    def step(self, width: float, age: float) -> float:
        """Return the exponent by which an item grows if it carries a set's mass in one search."""
        settings = self.settings
        narrow = self.boldness * settings.narrow_step / math.sqrt(width)
        solid = settings.solid_step * self._solidity(width)
        return min(settings.step * math.sqrt(width / age), max(settings.safe_step, narrow, solid))

    def drift(self, width: float, age: float) -> float:
        """Return the exponent by which one search stretches an item of the cut, on average."""
        return 2 * self.step(width, age) / width

    def regional_drift(self, width: float, age: float) -> float:
        """Return the drift to add for the loads' averages over regions. It ends once items keep up alone."""
        return max(
            self.settings.regional_step / math.sqrt(age * self.sets / 2) - self.drift(width, age) / 2, 0.0
        )

    def local_step(self, width: float, age: float, searches: int) -> float:
        """Return the power of its load, relative to its neighbours', by which a sweep stretches an edge."""
        plane = self.settings.plane_degree
        step = self.settings.local_step * math.sqrt(plane / max(self.degree, plane))
        return step * searches / (age + searches) if age < width else 0.0

    def rate_step(self, width: float, age: float, searches: int, hasty: bool) -> float:
        """Return the step for the sources' rates. They wait for the lengths, or they chase their lag."""
        step = self.settings.rate_step * self.step(width, age) * searches / width
        haste = 1 + hasty * self.settings.haste / (1 + (age / (self.settings.hasty_age * width)) ** 2)
        return haste * self.boldness * min(step / (1 + width / age), self.settings.largest_rate_step)

    def lateness(self, width: float, age: float) -> float:
        """Return the power of its age by which a search counts in the routing."""
        return self.boldness**0.75 * self.settings.lateness / (1 + 2 * width / age)

    def smoothing(self, width: float, age: float) -> float:
        settings = self.settings
        if age > settings.tree_age * width or not settings.uses("fast marching"):
            return 0.0
        grid = settings.grid_degree
        most = max(grid / max(self.degree, grid), min(width / age / settings.smoothest_noise, 1.0))
        return math.sqrt(min(width / age, most))

    def zones(self, width: float, age: float, roots_with_members: int) -> tuple[int, float, float, int]:
        """Return the fields of ``Zones``."""
        settings = self.settings
        if not settings.uses("several origins"):
            return 1, 0.0, 0.0, 1
        noise, solidity = width / age, self._solidity(width)
        wanted, largest = settings.origins_per_noise * noise, _LARGEST_ZONE
        if roots_with_members:
            largest = min(
                largest, settings.zone_per_cell * self.vertices / roots_with_members / self.search_size
            )
        if (
            noise > settings.nested_noise
            and solidity > settings.plane_solidity
            and settings.uses("nested zones")
        ):
            share = min(settings.zone * math.sqrt(solidity / settings.plane_solidity), largest)
            room = share * self.search_size / (settings.vertices_per_nested_origin * _NESTED_ORIGINS)
            if room * _INNER_ZONE >= 1:
                nesting = min(math.log(wanted, _NESTED_ORIGINS), math.log(room, 1 / _INNER_ZONE))
                return _NESTED_ORIGINS, share, _INNER_ZONE, min(1 + int(nesting), _MOST_NESTING)
        origins = min(wanted, settings.most_origins * self.search_size ** (1 / 3))
        share = min(settings.zone, _ZONE_WORK / origins, largest)
        if roots_with_members:
            origins = min(origins, share * self.search_size / settings.vertices_per_origin)
        return int(origins) if origins >= settings.least_origins else 1, share, 0.0, 1
