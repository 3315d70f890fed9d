"""Keeps the meaning of settings from earlier releases whose option has changed since."""

from pipeline.config.compose import Composer, Tree

RYGGE = "shipped:rygge_2019.csv"
SYNTHETIC = "myhre2023_synthetic"


def with_earlier_meanings(composer: Composer, tree: Tree, notes: list[str]) -> Tree:
    """Returns the tree, with synthetic weather in place of weather=myhre2023 if it sets a key of that wind or sun.

    That option was synthetic in release 1, and such keys mean nothing for measured weather. A note is added to `notes`.
    """
    weather = tree.get("weather")
    if not isinstance(weather, dict) or weather.get("path") != RYGGE:
        return tree
    parts = {name: weather[name] for name in ("wind", "sun") if isinstance(weather.get(name), dict)}
    if all(part.keys() <= {"kind"} for part in parts.values()):
        return tree
    real, synthetic = (composer.choices({"weather": name})["weather"] for name in ("myhre2023", SYNTHETIC))
    for name, part in parts.items():
        synthetic[name] |= {key: value for key, value in part.items() if value != "file"}
    notes.append(f"The settings of wind or sun are for synthetic weather, so weather={SYNTHETIC} is used.")
    changed = {key: value for key, value in weather.items() if key not in parts and value != real.get(key)}
    return tree | {"weather": synthetic | changed}
