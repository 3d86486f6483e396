"""The answer in plain words, and what would narrow an open gap."""

from .text import Result, excess, figure, printable

_LARGEST_FOR_SOLVE = 100  # Edges in the cut, or vertices in the graph. With more of both, solve seldom ends.


def verdict(result: Result) -> list[str]:
    """Return a sentence or two on the two ends of the gap, and one on who vouches for the bound."""
    noun, found, below, _, measure = result.wording
    if result.paid is not None:
        found, below = "The cut plus the costs is {}", "has less than"
    bound = f"no {noun} {below} {figure(result.lower, down=True)}"
    if result.exists is False:
        return [f"There is no {noun} within these limits.", _assurance(result, "This")]
    if result.upper is None:
        return [f"No {noun} was found" + (f", and {bound}." if result.lower else "."), _assurance(result)]
    found = found.format(figure(result.upper))
    if measure and result.lower:
        attained = f"Its {measure} is {figure(result.attained)}, and {bound}."
        return [f"{found}{', which is optimal' * result.optimal}.", attained, _assurance(result)]
    if not (result.lower or result.floor):
        return [f"{found}, which is optimal." if result.optimal else f"{found}. No lower bound was proved."]
    return [f"{found}, and {bound}. So it is {excess(result.upper, result)}.", _assurance(result)]


def _assurance(result: Result, subject: str = "The bound") -> str:
    plugin = f" {printable(result.lower_plugin)}" if result.lower_plugin else ""
    if result.assurance is None or not (result.lower or result.exists is False):
        return ""
    if result.assurance == "asserted":
        # A built-in plugin may derive its bound on a separator or a bandwidth from an outsider's on a cut.
        who = f"the outside plugin{plugin}" if plugin and result.kind == "cut" else "an outside plugin"
        return f"{subject} is only asserted by {who}."
    chance = " It rests on a test with random vectors." * (result.guarantee == "probabilistic")
    if result.assurance == "checked":
        file = f", and its proof is in {printable(result.certificate)}" if result.certificate else ""
        return f"{subject} was checked{file}.{chance}"
    return (
        f"{subject} was proved by {f'the built-in plugin{plugin}' if plugin else 'built-in methods'}.{chance}"
    )


def overrun(result: Result) -> str:
    """Return a sentence if the first solution came after the time limit."""
    first = next((seconds for seconds, _, upper in result.history if upper is not None), 0.0)
    if result.time_limit is None or first <= result.time_limit or not result.upper_plugin:
        return ""
    return f"The run overran its time limit: the first {result.wording.solution} took {first:.2g} s."


def advice(result: Result, *, named: bool, fast: bool = False) -> str:
    """Return what would help on the command line, if the gap is open.

    ``named`` means --plugins.
    """
    if result.optimal or result.exists is False or result.status in ("cutoff", "interrupted"):
        return ""
    if fast and result.upper is not None:
        return "For a lower bound and a better answer, leave out --fast."
    aim = "To narrow the gap" if result.upper is not None else "To find one"
    if short := [printable(row.plugin) for row in result.bounds if "memory" in (row.message or "").lower()]:
        return f"{aim}, give the run more memory: there was too little for {', '.join(short)}."
    limit = "--node-limit" if result.status == "iteration_limit" else "--time-limit"
    if result.upper is None:
        return f"{aim}, widen the limits or raise {limit}."
    if result.stopped_early:
        return "More time no longer paid. With a --time-limit the run would go on."
    if named and result.nodes is None:
        return f"{aim}, leave out --plugins: the run then tries every method that suits the graph."
    can_solve = result.kind == "cut" and result.nodes is None
    if can_solve and min(result.n, result.upper) <= _LARGEST_FOR_SOLVE:
        return "To close the gap, try 'mcframework solve': it searches until the optimum is proved."
    if result.status == "iteration_limit":
        return f"{aim}, raise {limit}."
    if result.status == "time_limit":
        return f"{aim}, raise {limit}: the run ended before the search did."
    return "Every method ended before the time did. A longer --time-limit admits slower ones, which may help."
