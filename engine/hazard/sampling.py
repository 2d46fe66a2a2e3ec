"""One seed, one earthquake: the shaking at each component, the damage that it does, and a map of it.

Draws go to sites by position and to components by id, so the order of a town's rows changes nothing. They do not
depend on the magnitude or the curves either, so two variants of a town that share a seed can be compared in pairs.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats, Ints
from engine.community import KM_PER_DEGREE, Community, Network
from engine.damage import Damage, damage_from_states
from engine.errors import InputError
from engine.fragility import default_repair_days, hazus_fragility
from engine.hazard.correlation import expected_residuals, sample_residuals
from engine.hazard.earthquake import Earthquake
from engine.hazard.faults import Faults, damage_from_faults, sample_faults
from engine.hazard.geometry import LocalMap
from engine.hazard.ground_motion import MAX_DISTANCE_KM, VS30_RANGE, GroundMotion, ask14
from engine.hazard.shakemap import ShakeMap

DEFAULT_VS30 = 360.0  # m/s: stiff soil, between site classes C and D
FIELD_NODES = 50
FIELD_MARGIN = 0.12  # of the town's longer side
MIN_FIELD_MARGIN_KM = 0.3
# Streams of their own, apart from each other and from whatever else the seed drives.
SHAKING_STREAM, DAMAGE_STREAM, FAULT_STREAM = 1_001, 1_002, 1_003


@dataclass(frozen=True, eq=False)
class Shaking:
    """PGA at each component. From a ShakeMap the two are the same."""

    median_pga_g: Floats
    pga_g: Floats


@dataclass(frozen=True, eq=False)
class ShakingField:
    """The same earthquake on an even grid over the town. Grids have a row for each latitude."""

    lon: Floats  # ascending
    lat: Floats  # ascending
    nearest: Ints  # component
    vs30: Floats  # m/s, of the nearest component
    median_pga_g: Floats
    pga_g: Floats


@dataclass(frozen=True, eq=False)
class _Residuals:
    """How far one earthquake strays from the median, in standard deviations."""

    between: float
    within: Floats  # at each component


def sample_shaking(community: Community, source: Earthquake | ShakeMap, seed: int) -> Shaking:
    """Eq. 3 of Nozhati et al. (2018). A ShakeMap is the shaking itself, whatever the seed."""
    _check_reach(community, source)
    network = community.network
    if isinstance(source, ShakeMap):
        pga_g = source.pga_at(network.x, network.y)
        return Shaking(median_pga_g=pga_g, pga_g=pga_g)
    motion = ground_motion(source, network.x, network.y, network.vs30)
    return Shaking(median_pga_g=motion.median_g, pga_g=_pga_g(motion, _sample_residuals(network, seed)))


def model_for(community: Community, damage_model: str = "auto") -> str:
    """`paper` or `field`. Left to choose, the field model for a town that says what its components are."""
    if damage_model != "auto":
        return damage_model
    return "field" if (community.network.asset >= 0).any() else "paper"


def sample_damage(community: Community, source: Earthquake | ShakeMap, seed: int, damage_model: str = "auto") -> Damage:
    """The damage from exactly the shaking that `sample_shaking` gives for this seed."""
    pga_g = sample_shaking(community, source, seed).pga_g
    if model_for(community, damage_model) == "paper":
        damage = damage_from_states(community, sample_states(community, pga_g, seed))
    else:
        damage = damage_from_faults(community, faults_for(community, pga_g, source.magnitude, seed))
    return replace(damage, warnings=unused_tables(community, damage_model))


def unused_tables(community: Community, damage_model: str) -> tuple[str, ...]:
    """A warning where the town brings figures for the damage model that is not the one in use."""
    usual, own = hazus_fragility(), community.fragility
    pairs = ((usual.median_g, own.median_g), (usual.beta, own.beta), (default_repair_days(), community.repair_days))
    if model_for(community, damage_model) == "paper":
        tables, other = "fault_rates" if community.fault_rates.own else "", "field"
    else:
        tables, other = "" if all(np.allclose(*pair) for pair in pairs) else "fragility and repair_days", "paper"
    warning = f"The town's own {tables} did not shape this earthquake. To use them, choose the damage model {other}."
    return (warning,) if tables and damage_model == "auto" else ()


def faults_for(community: Community, pga_g: Floats, magnitude: float | None, seed: int) -> Faults:
    rank = _rank_by_id(community.network)
    luck = _generator(seed, FAULT_STREAM).random(len(rank))[rank]
    return sample_faults(community, pga_g, magnitude, luck, lambda hit: _generator(seed, FAULT_STREAM, int(rank[hit])))


def sample_states(community: Community, pga_g: Floats, seed: int) -> Ints:
    """Eq. 4: a component reaches a state if its one uniform draw u is below Φ(ln(PGA / median) / beta).

    Drawing Φ⁻¹(u), a standard normal, is the same and needs no Φ.
    """
    network, fragility = community.network, community.fragility
    strength = _generator(seed, DAMAGE_STREAM).standard_normal(len(network))[_rank_by_id(network)]
    with np.errstate(divide="ignore"):
        demand = np.log(pga_g[:, None] / fragility.median_g[network.kind]) / fragility.beta[network.kind]
    # Published curves cross; no state may be likelier to be reached than a milder one.
    return (strength[:, None] < np.minimum.accumulate(demand, axis=1)).sum(axis=1, dtype=np.int64)


def shaking_field(community: Community, source: Earthquake | ShakeMap, seed: int) -> ShakingField:
    """A map of `sample_shaking`: between components, the PGA to expect given the PGA at them."""
    from scipy.spatial import KDTree

    _check_reach(community, source)
    network = community.network
    lon, lat = _field_axes(community, source)
    node_lon, node_lat = (grid.ravel() for grid in np.meshgrid(lon, lat))
    local = LocalMap(lon.mean(), lat.mean())
    nodes_km, components_km = local.to_km(node_lon, node_lat), local.to_km(network.x, network.y)
    nearest = KDTree(components_km).query(nodes_km)[1]
    vs30 = np.nan_to_num(network.vs30[nearest], nan=DEFAULT_VS30)

    if isinstance(source, ShakeMap):
        median_pga_g = pga_g = source.pga_at(node_lon, node_lat)
    else:
        motion, residuals = ground_motion(source, node_lon, node_lat, vs30), _sample_residuals(network, seed)
        known = np.unique(nearest)  # the nearest components screen off the rest, and are few however large the town
        within = expected_residuals(nodes_km, components_km[known], residuals.within[known])
        median_pga_g, pga_g = motion.median_g, _pga_g(motion, _Residuals(residuals.between, within))
    grids = (values.reshape(len(lat), len(lon)) for values in (vs30, median_pga_g, pga_g))
    return ShakingField(lon, lat, nearest.reshape(len(lat), len(lon)), *grids)


def ground_motion(earthquake: Earthquake, lon: Floats, lat: Floats, vs30: Floats) -> GroundMotion:
    """The model's PGA at any sites. Vs30 may be NaN for unknown, and is held within the model's range."""
    rupture = earthquake.rupture()
    vs30 = np.clip(np.nan_to_num(vs30, nan=DEFAULT_VS30), *VS30_RANGE)
    return ask14(earthquake.magnitude, rupture.distance_km(lon, lat), vs30, rupture.top_depth_km)


def _check_reach(community: Community, source: Earthquake | ShakeMap) -> None:
    if not community.geographic:
        raise InputError(
            f"{community.name} has x, y coordinates and no place on the globe, so it cannot be shaken. "
            "Plan from a damage report, or place the town with `relight import --at LON,LAT`."
        )
    network = community.network
    if isinstance(source, ShakeMap):
        source.check_covers(network.x, network.y)
        return
    distance_km = source.rupture().distance_km(network.x, network.y)
    nearest = distance_km.argmin()
    if distance_km[nearest] > MAX_DISTANCE_KM:
        origin = f"the {source.fault} fault" if source.epicentre is None else f"the epicentre {source.epicentre}"
        raise InputError(
            f"{community.name} is {distance_km[nearest]:,.0f} km from the rupture at {origin}, and the ground-motion "
            f"model reaches {MAX_DISTANCE_KM:.0f} km. Give an epicentre near the town, which is at "
            f"{network.x[nearest]:.2f},{network.y[nearest]:.2f} (`--epicentre LON,LAT` on the command line), "
            "or use a ShakeMap or a damage report."
        )


def _rank_by_id(network: Network) -> Ints:
    return np.argsort(sorted(range(len(network)), key=network.ids.__getitem__))


def _generator(seed: int, *stream: int) -> np.random.Generator:
    if seed < 0:
        raise InputError(f"seed is {seed}. Give a whole number, 0 or more.")
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=stream))


def _sample_residuals(network: Network, seed: int) -> _Residuals:
    rng = _generator(seed, SHAKING_STREAM)
    between = rng.standard_normal()
    # As complex numbers, positions sort and merge in one step.
    sites, site_of = np.unique(network.x + 1j * network.y, return_inverse=True)
    middle = sites[len(sites) // 2]
    sites_km = LocalMap(middle.real, middle.imag).to_km(sites.real, sites.imag)
    return _Residuals(between, sample_residuals(sites_km, rng)[site_of])


def _pga_g(motion: GroundMotion, residuals: _Residuals) -> Floats:
    return motion.median_g * np.exp(motion.tau * residuals.between + motion.phi * residuals.within)


def _field_axes(community: Community, source: Earthquake | ShakeMap) -> tuple[Floats, Floats]:
    """Even longitudes and latitudes over the town and a margin, but not past a ShakeMap's edge."""
    places = (community.network, community.zones, community.facilities)
    lon, lat = np.concatenate([place.x for place in places]), np.concatenate([place.y for place in places])
    if isinstance(source, ShakeMap):
        lon, lon_limits, lat_limits = source.own_lon(lon), source.lon[[0, -1]], source.lat[[0, -1]]
    else:
        lon = lon % 360 if np.ptp(lon) > 180 else lon  # a town across the date line
        lon_limits, lat_limits = np.array([-np.inf, np.inf]), np.array([-90.0, 90.0])
    narrowing = math.cos(math.radians(lat.mean()))
    margin = max(FIELD_MARGIN * max(np.ptp(lon) * narrowing, np.ptp(lat)), MIN_FIELD_MARGIN_KM / KM_PER_DEGREE)
    return _axis(lon, margin / narrowing, lon_limits), _axis(lat, margin, lat_limits)


def _axis(values: Floats, margin: float, limits: Floats) -> Floats:
    first, last = np.clip([values.min() - margin, values.max() + margin], limits[0], limits[1])
    return np.linspace(first, last, FIELD_NODES)
