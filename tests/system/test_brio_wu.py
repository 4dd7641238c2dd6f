"""The tube of Brio & Wu (1988), against its exact solution with a compound wave."""
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve

from measures import centres

GAMMA, BX = 2, 0.75
NAMES = ["density", "pressure", "velocity_x", "velocity_y", "magnetic_field_y"]
LEFT, RIGHT = np.array([1, 1, 0, 0, 1.0]), np.array([0.125, 0.1, 0, 0, -1])
FAST, SLOW = 1, -1


def speed(state, family):
    rho, p, _, _, by = state
    total = (GAMMA * p + BX**2 + by**2) / rho
    return np.sqrt((total + family * np.sqrt(total**2 - 4 * GAMMA * p * BX**2 / rho**2)) / 2)


def fan(state, density, family, way):
    """The speeds and states in a rarefaction that goes up (1) or down (-1) the axis."""
    def slope(rho, w):
        c = speed(w, family)
        turn = w[4] / (rho * c**2 - BX**2)
        return [1, GAMMA * w[1] / rho, way * c / rho, -way * c * BX * turn / rho, c**2 * turn]

    states = solve_ivp(slope, (state[0], density), state, rtol=1e-10, atol=1e-12,
                       t_eval=np.linspace(state[0], density, 40)).y.T
    return [(w[2] + way * speed(w, family), w) for w in states]


def shock(state, mass_flux, field, way):
    """The speed and state on both sides of a shock, and how far it misses the Hugoniot."""
    rho, p, vx, vy, by = state
    squeeze = (BX**2 + by * (mass_flux**2 / rho - BX**2) / field) / mass_flux**2 - 1 / rho
    pressure = p - mass_flux**2 * squeeze - (field**2 - by**2) / 2
    after = np.array([1 / (1 / rho + squeeze), pressure, vx - way * mass_flux * squeeze,
                      vy - way * BX * (field - by) / mass_flux, field])
    miss = ((pressure / after[0] - p / rho) / (GAMMA - 1)
            + squeeze * ((p + pressure) / 2 + (field - by)**2 / 4))
    return [(vx + way * mass_flux / rho, w) for w in (state, after)], miss


def profile(unknowns):
    """The compound wave is a shock that reverses the field, with a slow fan attached to it."""
    fast_left, flux_left, field_left, slow_left, fast_right, flux_right, field_right = unknowns
    left = fan(LEFT, fast_left, FAST, -1)
    jump, left_miss = shock(left[-1][1], flux_left, field_left, -1)
    behind = jump[-1][1]
    left += jump + fan(behind, slow_left, SLOW, -1)
    right = fan(RIGHT, fast_right, FAST, 1)
    jump, right_miss = shock(right[-1][1], flux_right, field_right, 1)
    right += jump
    contact = [(left[-1][1][2], side[-1][1]) for side in (left, right)]
    misses = [left_miss, right_miss, flux_left - behind[0] * speed(behind, SLOW),
              *(left[-1][1] - right[-1][1])[1:]]
    return left + contact + right[::-1], misses


@pytest.mark.parametrize("scheme", ["default", "ryu98"])
def test_profile_converges_to_the_exact_one(run, scheme):
    with np.errstate(divide="ignore"):  # The search may try a fan that ends without field.
        solution = fsolve(lambda unknowns: profile(unknowns)[1],
                          [0.68, 0.6, -0.3, 0.7, 0.117, 0.2, -0.53])
    points, misses = profile(solution)
    assert np.abs(misses).max() < 1e-8
    places = 0.5 + 0.1 * np.maximum.accumulate([place for place, _ in points])
    states = np.array([state for _, state in points])

    def differences(cells):
        end = run("tube_5a", f"grid.cells=[{cells}]", f"physics.gamma={GAMMA}",
                  f"scheme.name={scheme}").snapshot()
        return np.abs([end[name].ravel() - np.interp(centres(end, 0), places, exact)
                       for name, exact in zip(NAMES, states.T)])

    coarse, fine = differences(200), differences(1600)
    assert (fine.mean(1) < coarse.mean(1) / 8 ** (2 / 3)).all()
    assert (fine.mean(1) < 0.005 * np.ptp(states, axis=0)).all()
