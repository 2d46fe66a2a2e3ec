"""The figures of docs/method/hazard.md: python -m benchmarks.hazard."""

import csv
import os
from pathlib import Path

import numpy as np

from engine.community import Community
from engine.fragility import KINDS
from engine.hazard.earthquake import TOP_DEPTH_KM, Earthquake
from engine.hazard.ground_motion import VS30_RANGE, ask14
from engine.hazard.sampling import sample_damage, sample_shaking
from gis_data.town.testbed import load_gilroy

SEEDS = range(1, 201)
LOMA_PRIETA_MAGNITUDE = 6.93
NEAR_KM = 25


def describe_testbed(town: Community) -> None:
    network = town.network
    points_km = town.to_km(network.x, network.y)
    span_km = np.hypot(*(points_km - points_km[network.parent]).T)[network.kind == KINDS.index("distribution")]
    print(
        f"{town.name}: {town.population:,.0f} people in {len(town.zones)} zones, {len(network)} components. "
        f"{span_km.sum():.1f} km of distribution line in spans of {span_km.mean() * 1000:.0f} m "
        f"({span_km.min() * 1000:.0f} to {span_km.max() * 1000:.0f}). "
        f"Vs30 {network.vs30.min():.0f} to {network.vs30.max():.0f} m/s."
    )


def describe_damage(town: Community) -> None:
    median_g = sample_shaking(town, Earthquake(), seed=0).median_pga_g
    days = np.array([sample_damage(town, Earthquake(), seed).repair_days for seed in SEEDS])
    share = (days > 0).mean(axis=1)
    substation_days = days[:, town.network.kind == KINDS.index("substation")].max(axis=1)
    print(f"\nThe default earthquake: median PGA {median_g.min():.2f} to {median_g.max():.2f} g across the town.")
    print(f"Over seeds {SEEDS[0]} to {SEEDS[-1]}:")
    print(f"  damaged, mean: {share.mean():.1%} ± {share.std(ddof=1) / np.sqrt(len(share)):.1%} (standard error)")
    print(f"  damaged, median: {np.median(share):.1%}; range: {share.min():.1%} to {share.max():.1%}")
    for needed in (7, 30):
        print(f"  the substation needs {needed} days: {np.mean(substation_days == needed):.1%}")


def compare_with_loma_prieta(records_file: Path) -> None:
    """The model as Relight applies it (a vertical rupture), at each station's published distance and Vs30."""
    with records_file.open(encoding="utf-8", newline="") as file:
        records = [record for record in csv.DictReader(file) if record["pga_g"]]
    rrup_km, vs30, recorded_g = np.array([[r["rrup_km"], r["vs30"], r["pga_g"]] for r in records], dtype=float).T
    motion = ask14(LOMA_PRIETA_MAGNITUDE, rrup_km, np.clip(vs30, *VS30_RANGE), TOP_DEPTH_KM)
    residual = np.log(recorded_g / motion.median_g)
    in_gilroy = np.array([record["station"].startswith("Gilroy") for record in records])

    print("\n| station | distance (km) | Vs30 (m/s) | recorded (g) | model median (g) |\n|---|--:|--:|--:|--:|")
    for i in sorted(np.flatnonzero(in_gilroy), key=rrup_km.__getitem__):
        figures = f"{rrup_km[i]:.1f} | {vs30[i]:.0f} | {recorded_g[i]:.2f} | {motion.median_g[i]:.2f}"
        print(f"| {records[i]['station']} | {figures} |")
    print("\n| stations | count | recorded ÷ model | scatter (ln) | the model's phi |\n|---|--:|--:|--:|--:|")
    for name, chosen in {"Gilroy": in_gilroy, f"within {NEAR_KM} km": rrup_km <= NEAR_KM, "all": rrup_km >= 0}.items():
        figures = (np.exp(residual[chosen].mean()), residual[chosen].std(ddof=1), motion.phi[chosen].mean())
        print(f"| {name} | {chosen.sum()} | {' | '.join(f'{figure:.2f}' for figure in figures)} |")


def main() -> None:
    town = load_gilroy()
    describe_testbed(town)
    describe_damage(town)
    if folder := os.environ.get("RELIGHT_REFERENCE_DATA"):
        compare_with_loma_prieta(Path(folder) / "gilroy" / "recorded_motions.csv")
    else:
        print("\nNo comparison with Loma Prieta: RELIGHT_REFERENCE_DATA does not name the published records' folder.")


if __name__ == "__main__":
    main()
