"""How the router's settings follow the size of the problem and the age of the routing.

Nothing here bears on the proof. Most settings depend on the *noise*, the width of the cut over the number of
searches so far. While it is large, each edge of the cut has seen few searches, and flows must be smooth by
construction. As it falls they become shortest paths from single roots, which approach the optimum. The
figures were measured on plane and solid meshes, roads and circuits of 10² to 10⁶ vertices.
"""

import math

import attrs

_SWEEP_GROWTH, _BUNDLED_GROWTH = 1 / 6, 1 / 10  # A sweep adds this share to the age.
_ROOTS_PER_SET = 4  # And it has at least this many, so that its loads and reaches mean something.
_ROOTS_WITH_MEMBERS = 32  # Members make a detour to their root, so they need it near.
_MOST_ROOTS = 1.2, 512  # For each vertex, or in all if that is more: by then every source has its own.
_SWEEP_WORK = 80_000  # The least number of vertices and arcs scanned that repays planning a sweep.
_SETS_PER_SEARCH = 3  # About how far a search goes on a mesh.

_STEP = 2.4  # Times √noise, as usual for multiplicative weights.
# Over long paths in few dimensions, uneven lengths focus the paths into streaks. So the step is at most the
# largest of: a constant; a multiple of 1/√width, as narrow cuts have no room for streaks; and a multiple of
# the solidity.
_SAFE_STEP, _NARROW_STEP, _SOLID_STEP = 0.6, 10.0, 0.45
_REGIONAL_STEP = 0.11  # Whole regions take larger steps safely: this over √(searches per two sets).
_LOCAL_STEP = 0.45  # Times about a sweep's share of all searches. It ends once the noise is below 1.
_PLANE_DEGREE = 6  # With more neighbours than this, flow changes edges so easily that those steps overshoot.
_RATE_STEP, _LARGEST_RATE_STEP = 4.0, 6.0  # Relative to the lengths', and in all.
_LARGEST_CHANGE = 0.15  # The standard deviation of one step in the rates' logarithms.
_CHEAP_SEARCH, _MOST_BOLDNESS = 5_000, 3.0  # Boldness is the cube root of a search's size over the first.
_LATENESS = 0.8  # Early lengths are poor, but while the noise is high, equal weights even it out best.

_GRID_DEGREE = 4  # Smoothing lengthens paths more where there are more neighbours than this to choose from.
_SMOOTHEST_NOISE = 600  # At this noise, even loads matter more than short paths, whatever the degree.
_TREE_AGE = 20  # Searches for each edge of the cut. Trees then even out as well, and cost a third less.
_ORIGINS_PER_NOISE = 32  # Keeps the load at an origin to a few per cent of that on the cut.
_MOST_ORIGINS = 1.0  # Times the cube root of a search's size. Beyond that the zone's border is the narrows.
_LEAST_ORIGINS = 3
_ZONE = 1 / 32  # Of a search, at most. A larger zone lengthens the paths.
_ZONE_WORK = 0.8  # What the searches of all origins may cost together, as a share of the first.
_ZONE_PER_CELL = 0.3  # With members, a zone is at most this share of a root's, since it adds to their detour.
_VERTICES_PER_ORIGIN = 8

# A solid at high noise needs a larger zone and far more origins, which only nesting can afford. Otherwise it
# does harm, since it takes time and puts the origins in clusters.
_NESTED_NOISE, _PLANE_SOLIDITY = 100, 16  # Plane meshes stay below the latter, even in hundreds of parts.
_NESTED_ORIGINS, _LARGEST_ZONE, _INNER_ZONE = 5, 1 / 8, 1 / 7  # So the origins cost at most 2.2 searches.
_VERTICES_PER_NESTED_ORIGIN, _MOST_NESTING = 1.5, 8

# With fewer vertices the average soon evens out. With more sets or a wider cut, a few weights mend little.
_BUNDLED_VERTICES, _BUNDLED_SETS, _BUNDLED_WIDTH = 8_000, 12, 10_000
# Rates that overshoot harm an average, but give a bundle more choice. A factor, and when it fades.
_HASTE, _HASTY_AGE = 20.0, 3.0
_BUNDLED_AGE = 10 * _TREE_AGE  # The first trees would spoil an average of smooth flows.
_SEARCHES_PER_COLUMN = 0.2
_BYTES_PER_ENTRY = 2
_COLUMNS, _COLUMN_BYTES = (24, 320), 6e8  # The least that repay the work, the most, and the room for them.


@attrs.frozen
class Schedule:
    """The settings for a pool with so many ``vertices``, a mean ``degree``, and so many ``sets`` of mass."""

    vertices: int
    degree: float
    sets: float

    @property
    def sets_per_search(self) -> float:
        return min(_SETS_PER_SEARCH, self.sets)

    @property
    def search_size(self) -> float:
        return self.vertices * self.sets_per_search / self.sets

    @property
    def search_work(self) -> float:
        return self.search_size * (1 + self.degree)

    @property
    def least_searches(self) -> float:
        return _ROOTS_PER_SET * self.sets

    @property
    def boldness(self) -> float:
        """A factor for steps. Costly searches leave time for few sweeps, so each must do more."""
        return min(max(math.cbrt(self.search_size / _CHEAP_SEARCH), 1.0), _MOST_BOLDNESS)

    @property
    def largest_rate_change(self) -> float:
        return self.boldness * _LARGEST_CHANGE

    def _solidity(self, width: float) -> float:
        """Return a number that is small in the plane, and grows with the size of a solid mesh."""
        return width**2 / (self.vertices * self.sets)

    def columns(self, entries: int, width: float = 1.0, age: float = 0.0) -> int:
        """Return how many columns to keep, each of so many loads and strengths."""
        columns = min(int(_COLUMN_BYTES / (_BYTES_PER_ENTRY * max(entries, 1))), _COLUMNS[1])
        pays = self.vertices >= _BUNDLED_VERTICES and self.sets <= _BUNDLED_SETS and columns >= _COLUMNS[0]
        return columns if pays and width <= _BUNDLED_WIDTH and age <= _BUNDLED_AGE * width else 0

    def column_bytes(self, entries: int) -> int:
        """Return the peak, at which a sweep's new columns and the merged ones stand beside the old."""
        return _BYTES_PER_ENTRY * entries * self.columns(entries) * 3 // 2

    def searches(self, age: float, unequal: bool, columns: int) -> int:
        """Return the length of the next sweep."""
        least = max(self.least_searches, _SWEEP_WORK / self.search_work, _ROOTS_WITH_MEMBERS * unequal)
        wanted = _SWEEP_GROWTH * age
        if columns:  # Each sweep gives new weights, which cost a few passes over the columns.
            wanted = max(_BUNDLED_GROWTH * age, _SEARCHES_PER_COLUMN * min(age, columns))
        wanted = max(wanted, least)
        return math.ceil(min(wanted, max(_MOST_ROOTS[0] * self.vertices, _MOST_ROOTS[1])))

    def step(self, width: float, age: float) -> float:
        """Return the exponent by which an item grows if it carries a set's mass in one search."""
        narrow = self.boldness * _NARROW_STEP / math.sqrt(width)
        solid = _SOLID_STEP * self._solidity(width)
        return min(_STEP * math.sqrt(width / age), max(_SAFE_STEP, narrow, solid))

    def drift(self, width: float, age: float) -> float:
        """Return the exponent by which one search stretches an item of the cut, on average."""
        return 2 * self.step(width, age) / width

    def regional_drift(self, width: float, age: float) -> float:
        """Return the drift to add for the loads' averages over regions. It ends once items keep up alone."""
        return max(_REGIONAL_STEP / math.sqrt(age * self.sets / 2) - self.drift(width, age) / 2, 0.0)

    def local_step(self, width: float, age: float, searches: int) -> float:
        """Return the power of its load, relative to its neighbours', by which a sweep stretches an edge."""
        step = _LOCAL_STEP * math.sqrt(_PLANE_DEGREE / max(self.degree, _PLANE_DEGREE))
        return step * searches / (age + searches) if age < width else 0.0

    def rate_step(self, width: float, age: float, searches: int, hasty: bool) -> float:
        """Return the step for the sources' rates. They wait for the lengths, or they chase their lag."""
        step = _RATE_STEP * self.step(width, age) * searches / width
        haste = 1 + hasty * _HASTE / (1 + (age / (_HASTY_AGE * width)) ** 2)
        return haste * self.boldness * min(step / (1 + width / age), _LARGEST_RATE_STEP)

    def lateness(self, width: float, age: float) -> float:
        """Return the power of its age by which a search counts in the routing."""
        return self.boldness**0.75 * _LATENESS / (1 + 2 * width / age)

    def smoothing(self, width: float, age: float) -> float:
        if age > _TREE_AGE * width:
            return 0.0
        most = max(_GRID_DEGREE / max(self.degree, _GRID_DEGREE), min(width / age / _SMOOTHEST_NOISE, 1.0))
        return math.sqrt(min(width / age, most))

    def zones(self, width: float, age: float, roots_with_members: int) -> tuple[int, float, float, int]:
        """Return the fields of ``Zones``."""
        noise, solidity = width / age, self._solidity(width)
        wanted, largest = _ORIGINS_PER_NOISE * noise, _LARGEST_ZONE
        if roots_with_members:
            largest = min(largest, _ZONE_PER_CELL * self.vertices / roots_with_members / self.search_size)
        if noise > _NESTED_NOISE and solidity > _PLANE_SOLIDITY:
            share = min(_ZONE * math.sqrt(solidity / _PLANE_SOLIDITY), largest)
            room = share * self.search_size / (_VERTICES_PER_NESTED_ORIGIN * _NESTED_ORIGINS)
            if room * _INNER_ZONE >= 1:
                nesting = min(math.log(wanted, _NESTED_ORIGINS), math.log(room, 1 / _INNER_ZONE))
                return _NESTED_ORIGINS, share, _INNER_ZONE, min(1 + int(nesting), _MOST_NESTING)
        origins = min(wanted, _MOST_ORIGINS * self.search_size ** (1 / 3))
        share = min(_ZONE, _ZONE_WORK / origins, largest)
        if roots_with_members:
            origins = min(origins, share * self.search_size / _VERTICES_PER_ORIGIN)
        return int(origins) if origins >= _LEAST_ORIGINS else 1, share, 0.0, 1
