"""Arguments of the wrong kind get their cure, and not an error from deep inside."""

import pytest

import relight


@pytest.mark.parametrize(
    ("call", "cure"),
    [
        (lambda town, damage: relight.plan(town, "damage.csv"), "load_damage"),
        (lambda town, damage: relight.plan(damage, town), "load_community"),
        (lambda town, damage: relight.plan(town, damage).carry_on(1, "damage.csv"), "load_damage"),
        (lambda town, damage: relight.sample_earthquake("town"), "load_community"),
        (lambda town, damage: relight.sample_earthquake(town, epicentre="-121.5,37"), "a longitude and a latitude"),
        (lambda town, damage: relight.load_damage(town, "damage.csv"), "load_community"),
        (lambda town, damage: relight.import_network("a.dss", "out", at="-121.5,37"), "a longitude and a latitude"),
        (lambda town, damage: relight.plan(town, damage, priorities=["clinic"]), "people by facility"),
        (lambda town, damage: relight.plan(town, damage, backup_days=2), "days by facility"),
        (lambda town, damage: relight.plan(town, damage, heuristic=["A", "B"]), "priority list's file"),
        (lambda town, damage: relight.plan(town, damage, crews=["Red", "Blue"]), "days of arrival by name"),
    ],
)
def test_a_wrong_kind_of_argument_names_the_right_one(example_folder, call, cure):
    town = relight.load_community(example_folder / "town")
    with pytest.raises(relight.InputError, match=cure):
        call(town, relight.load_damage(example_folder / "damage.csv", town))


def test_an_unknown_option_suggests_the_nearest():
    town = relight.load_community()
    with pytest.raises(TypeError, match="Did you mean backup_days"):
        relight.plan(town, relight.sample_earthquake(town), backup={"hospital": 2})
