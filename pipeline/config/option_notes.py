"""Tells the user where one chosen option reaches into another's, or belongs to another network."""

from collections import Counter

from pipeline.config.compose import STACKED, Composer, Settings, built_in_option
from pipeline.config.folders import BUILT_IN, options

# The options of `der` that name one paper's buses and switches: its network, and the option that fits any other.
OF_ONE_NETWORK = {
    "gautam_f1": ("gautam_f1", "microgrid"),
    "gautam_f4": ("gautam_f4", "microgrid"),
    "gautam_quality": ("gautam_quality", "[microgrid,wind]"),
    "lauzon_f1": ("lauzon_f1", "[microgrid,generator]"),
    "rbts_microgrid": ("rbts_bus6_f4", "[microgrid,wind]"),
}
TAKES_WEATHER = ("pv", "wind", "microgrid")


def misfits(composer: Composer, settings: Settings) -> list[str]:
    """Returns a sentence for each chosen option that belongs to another network than the chosen one."""
    in_use = composer.composition(settings).options
    return [
        f"der={name} belongs to network={network}. On any other network, use der={general}."
        for name, (network, general) in OF_ONE_NETWORK.items()
        if name in in_use.get(STACKED, ())
        and in_use.get("network") != [network]
        and _is_built_in(composer, STACKED, name)
    ]


def option_notes(composer: Composer, settings: Settings) -> list[str]:
    """Returns the notes on the options that these settings choose."""
    in_use, notes = composer.composition(settings).options, misfits(composer, settings)
    for name in set(TAKES_WEATHER) & set(in_use.get(STACKED, ())):
        weather = brought_by(STACKED, name)["weather"]
        if "weather" not in settings and in_use.get("weather") == [weather]:
            notes.append(f"weather={weather} stands in for your own. Give that with weather=file weather.path=...")
    notes += _merged_units(composer, in_use.get(STACKED, []))
    [network] = in_use.get("network", [""])
    if composer.folders[0] != BUILT_IN and _is_built_in(composer, "network", network):
        notes += _overridden(composer, network, settings)
    return notes


def brought_by(group: str, name: str) -> dict[str, str]:
    """Returns the options of other groups that a built-in option chooses, by group."""
    is_built_in = name in options([BUILT_IN], group)
    defaults = built_in_option(f"{group}/{name}").get("defaults", ()) if is_built_in else ()
    entries = (entry for entry in defaults if isinstance(entry, dict))
    return {key.removeprefix("override /"): option for entry in entries for key, option in entry.items()}


def _is_built_in(composer: Composer, group: str, name: str) -> bool:
    before = composer.folders[: composer.folders.index(BUILT_IN)]
    return name in options([BUILT_IN], group) and name not in options(before, group)


def _merged_units(composer: Composer, stack: list[str]) -> list[str]:
    """Returns a note for each unit that several options of the stack name."""
    units = [composer.choices({STACKED: name})[STACKED].get("units") or {} for name in stack * (len(stack) > 1)]
    return [
        f"Several options of der have a unit '{name}'. They make one unit, with the last one's settings."
        for name, count in Counter(name for of_option in units for name in of_option).items()
        if count > 1
    ]


def _overridden(composer: Composer, network: str, settings: Settings) -> list[str]:
    """Returns a note for each group in which the project replaces the data that come with a shipped network."""
    notes = []
    for group, option in brought_by("network", network).items():
        if group in settings:
            continue
        here, shipped = (one.composition({"network": network}) for one in (composer, composer.built_in))
        if here.tree[group] != shipped.tree[group]:
            is_chosen = here.options.get(group) != [option]
            own = f"{group}={here.options[group][0]}" if is_chosen and group in here.options else f"`{group}` settings"
            remedy = f" To use the network's, add {group}={option}." if is_chosen else ""
            notes.append(
                f"Your project's {own} overrides {group}={option}, which comes with network={network}.{remedy}"
            )
    return notes
