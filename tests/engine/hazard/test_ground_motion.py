import numpy as np
import pytest

from engine.hazard.ground_motion import DippingPlane, ask14


def evaluate(row):
    def site(column):
        known = column in row.dtype.names and not np.isnan(row[column])
        return np.array([row[column]]) if known else None

    motion = ask14(
        row["mag"],
        site("rrup_km"),
        site("vs30_mps"),
        row["ztor_km"],
        rake_deg=np.nan_to_num(row["rake_deg"]),
        plane=DippingPlane(row["dip_deg"], row["width_km"], site("rjb_km"), site("rx_km"), site("ry0_km")),
        z1_km=site("z1_km"),
        vs30_measured=bool(row["vs30_measured"]),
    )
    return motion.median_g[0], motion.phi[0], motion.tau[0]


def verification(path):
    table = np.genfromtxt(path, delimiter=",", names=True)
    return table, np.array([evaluate(row) for row in table]).T


def test_matches_the_table_from_the_authors_code(reference_data):
    table, (median_g, phi, tau) = verification(reference_data / "hazard" / "ask14_verification.csv")
    assert len(table) == 5184
    np.testing.assert_allclose(median_g, table["median_g"], rtol=1e-5)
    np.testing.assert_allclose(phi, table["phi"], rtol=1e-5)
    np.testing.assert_allclose(tau, table["tau"], rtol=1e-5)


def test_matches_the_usgs_table(reference_data):
    table, (median_g, phi, tau) = verification(reference_data / "hazard" / "ask14_usgs_verification.csv")
    assert len(table) == 107
    np.testing.assert_allclose(median_g, table["median_g"], rtol=1e-6)
    np.testing.assert_allclose(np.hypot(phi, tau), table["sigma"], rtol=1e-6)


def test_a_large_normal_earthquake_on_soft_soil():
    plane = DippingPlane(45, 10, rjb_km=np.array([9.0]), rx_km=np.array([10.0]), ry0_km=np.array([1.0]))
    options = {"rake_deg": -90, "plane": plane, "z1_km": np.array([0.5]), "vs30_measured": True}
    motion = ask14(7, np.array([10.0]), np.array([300.0]), 1, **options)
    assert [*motion.median_g, *motion.phi, *motion.tau] == pytest.approx([0.429048, 0.456423, 0.262333], rel=1e-5)


def test_small_earthquakes_on_rock_as_usgs_computes_them():
    plane = DippingPlane(45, 2.4, rjb_km=np.array([0, 2.6]), rx_km=np.array([0, 5.0]))
    motion = ask14(3.5, np.array([4, 6.2]), np.full(2, 760.0), 4, rake_deg=90, plane=plane)
    assert motion.median_g == pytest.approx([0.0131824593, 0.0075998306], rel=1e-6)
    assert np.hypot(motion.phi, motion.tau) == pytest.approx(0.8884908553, rel=1e-6)
