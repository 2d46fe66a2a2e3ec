import numpy as np

from engine.community import Community, Network, Zones


def town_at(lon, lat, *, kind=2, vs30=400.0, ids=None, **fields):
    """A chain of components at these positions, with one zone at its source."""
    lon, lat = (np.array(values, dtype=float, ndmin=1) for values in np.broadcast_arrays(lon, lat))
    count = len(lon)
    network = Network(
        ids=tuple(ids or (f"c{index}" for index in range(count))),
        names=("",) * count,
        kind=np.full(count, kind),
        parent=np.arange(count) - 1,
        x=lon,
        y=lat,
        vs30=np.full(count, vs30),
    )
    zones = Zones(("z",), ("",), np.array([0]), np.array([100.0]), lon[:1], lat[:1], ("",))
    return Community("Testville", network, zones, **fields)


def scattered(count, width_deg=0.06):
    """Longitudes and latitudes around Gilroy."""
    return np.array([[-121.58], [37.01]]) + width_deg * np.random.default_rng(0).uniform(-0.5, 0.5, (2, count))
