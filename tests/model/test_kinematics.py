import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import fsolve

from sensorplacer.model.kinematics import build_kinematics, sensor_blocks
from sensorplacer.project.edits import map_fixtures
from sensorplacer.project.items import Locator
from tests.cases import REFERENCE, plate, with_reference_layout


def blocks_of(project):
    return sensor_blocks(project, build_kinematics(project), project.sensors)


def test_a_level_slot_gives_equation_2():
    rng = np.random.default_rng(0)
    for _ in range(20):
        (px, pz), (qx, qz), (mx, mz) = rng.uniform(0, 400, (3, 2))
        locators = (Locator("P1", "Plate", (px, pz)), Locator("P2", "Plate", (qx, qz)))
        span = qx - px
        expected = [[1, (mz - pz) / span, (pz - mz) / span], [0, (qx - mx) / span, (mx - px) / span]]
        found = blocks_of(replace(plate((mx, mz), slot=0.0), locators=locators))[0]
        assert found == pytest.approx(np.array(expected), abs=1e-9)


@pytest.mark.parametrize("name", REFERENCE)
def test_sources_and_rows_agree_with_the_reference(name):
    project = with_reference_layout(name)
    assert [source.name for source in build_kinematics(project).sources] == REFERENCE[name]["sources"]
    assert blocks_of(project)[0] == pytest.approx(
        np.array(REFERENCE[name]["layout"]["first_sensor_rows"]), abs=1e-6
    )


def assemble(project, errors):
    """Where each sensor's point really ends up, solving each fixture's contacts with no linearisation."""
    locators = {locator.name: locator for locator in project.locators}
    poses = {panel.name: (1 + 0j, 0j) for panel in project.panels}
    errors, seen = list(errors), {}

    def moved(item):
        turn, shift = poses[item.panel]
        return turn * complex(*item.at) + shift

    for station in project.stations:
        for fixture in station.fixtures:
            x, z, n = (errors.pop(0) for _ in range(3)) if fixture.monitored else (0, 0, 0)
            pin, slot = locators[fixture.four_way], locators[fixture.two_way]
            line = complex(*slot.at) - complex(*pin.at)
            along = line / abs(line) if fixture.slot == "auto" else np.exp(1j * math.radians(fixture.slot))
            pin_at, hole, arm = complex(*pin.at) + complex(x, z), moved(pin), moved(slot) - moved(pin)
            wanted = complex(*slot.at) - pin_at

            def miss(angle, arm=arm, wanted=wanted, along=along, n=n):
                return ((np.exp(1j * angle) * arm - wanted) / along).imag - n

            turn = np.exp(1j * fsolve(miss, 0.0, full_output=True, xtol=1e-14)[0][0])
            for name in fixture.panels:
                poses[name] = (turn * poses[name][0], turn * (poses[name][1] - hole) + pin_at)
        seen |= {s.name: moved(s) - complex(*s.at) for s in project.sensors if s.station == station.name}
    return np.array([[seen[s.name].real, seen[s.name].imag] for s in project.sensors])


@pytest.mark.parametrize("name", REFERENCE)
@pytest.mark.parametrize("slot", ["auto", 40.0])
def test_the_model_is_the_first_order_of_exact_assembly(name, slot):
    project = map_fixtures(with_reference_layout(name), lambda fixture: replace(fixture, slot=slot))
    blocks = blocks_of(project)
    errors = np.random.default_rng(1).normal(0, 1, blocks.shape[2])
    misses = [
        np.abs(assemble(project, size * errors) - blocks @ (size * errors)).max() for size in (0.01, 0.1)
    ]
    assert misses[0] < 1e-5
    assert misses[1] == pytest.approx(100 * misses[0], rel=0.05)
