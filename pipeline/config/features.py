"""The features that a system can have, of which each method and each shortcut lists those that it supports.

Nothing lists what it cannot do. So a new feature is refused by every method, and takes the plain path past every
shortcut, until it is added to their lists. `engine.model.features` finds the features of a system.
"""

from enum import Flag, auto


class Feature(Flag):
    """Something in a system that a method or a shortcut has to allow for. Sets of them are joined with `|`."""

    # In how a fault that is met alone goes.
    LIMITS = auto()
    DESIGNATED_TIES = auto()
    MICROGRIDS = auto()
    SEARCH_TIME = auto()
    AUTOMATION = auto()
    FUSE_SAVING = auto()
    SWITCHES_THAT_FAIL = auto()
    TEMPORARY_FAULTS = auto()
    RANDOM_SWITCHING = auto()
    PLANNED_WORK = auto()
    COMMON_CAUSES = auto()
    SEASONS = auto()
    SHED_OVERLOADS = auto()

    # In islands.
    ISLANDS = auto()
    BATTERIES = auto()
    STORAGE_LASTS_THE_STEP = auto()
    SEVERAL_BATTERIES = auto()
    ISLAND_LIMITS = auto()
    ISLAND_CONTROL = auto()  # support of outside loads, and shedding that is undone or goes by cost
    ISLAND_MEMORY = auto()  # fuel, start-up times and lasting weather
    ISLAND_COST_FACTORS = auto()

    # In how faults come and meet.
    SUBSTATION_LIMIT = auto()
    SAMPLING = auto()  # what has no expected value in closed form, such as storms, cars and automation that fails
    WHOLE_YEARS = auto()
    CREWS = auto()
    NO_GRID = auto()


OF_LONE_FAULTS = (
    Feature.LIMITS
    | Feature.DESIGNATED_TIES
    | Feature.MICROGRIDS
    | Feature.SEARCH_TIME
    | Feature.AUTOMATION
    | Feature.FUSE_SAVING
    | Feature.SWITCHES_THAT_FAIL
    | Feature.TEMPORARY_FAULTS
    | Feature.RANDOM_SWITCHING
    | Feature.PLANNED_WORK
    | Feature.COMMON_CAUSES
    | Feature.SEASONS
)
# All that the dispatch of an island can do with no battery, and then with batteries but with no clock.
OF_GENERATION = (
    Feature.ISLANDS
    | Feature.ISLAND_LIMITS
    | Feature.ISLAND_CONTROL
    | Feature.ISLAND_MEMORY
    | Feature.ISLAND_COST_FACTORS
)
OF_STATIC_ISLANDS = OF_GENERATION | Feature.BATTERIES | Feature.SEVERAL_BATTERIES
OF_FIRST_ORDER = OF_LONE_FAULTS | Feature.SHED_OVERLOADS | Feature.SUBSTATION_LIMIT
OF_SIMULATION = (
    OF_LONE_FAULTS | Feature.SHED_OVERLOADS | OF_STATIC_ISLANDS | Feature.STORAGE_LASTS_THE_STEP | Feature.SAMPLING
)
