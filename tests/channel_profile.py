"""Developed channel flow by finite volumes, which shares no code with the package."""

import numpy as np
from scipy.linalg import solve_banded


def wilcox(k, omega, nu, crossing, y):
    """nu_t/k, the rate at which k decays, omega's production over S^2, and its other source.

    Then beta, and the Prandtl numbers of k and omega.
    """
    cross = np.maximum(crossing / omega**3, 0) ** 2
    decay = 0.09 * (1 + 680 * cross) / (1 + 400 * cross) * omega
    return 1 / omega, decay, 0.52, 0 * k, 0.072, 2, 2


def peng_davidson_holmberg(k, omega, nu, crossing, y):
    reynolds = k / (nu * omega)
    time_scale = (0.025 + 0.975 * (1 - np.exp(-((reynolds / 10) ** 0.75)))) / omega
    decay = 0.09 * (1 - 0.722 * np.exp(-((reynolds / 10) ** 4))) * omega
    production = 0.42 * (1 + 4.3 * np.exp(-np.sqrt(reynolds / 1.5))) * omega * time_scale
    return time_scale, decay, production, 0.75 * time_scale * crossing, 0.075, 0.8, 1.35


def menter_baseline(k, omega, nu, crossing, y):
    y, cross = y.clip(min=1e-12), 2 * 0.856 * crossing / omega
    near = np.maximum(np.sqrt(k) / (0.09 * omega * y), 500 * nu / (omega * y**2))
    inner = np.tanh(np.minimum(near, 4 * 0.856 * k / (cross.clip(min=1e-20) * y**2)) ** 4)
    pairs = (0.5532, 0.4404), (0.075, 0.0828), (0.5, 1.0), (0.5, 0.856)
    gamma, beta, of_k, of_omega = (inner * a + (1 - inner) * b for a, b in pairs)
    return 1 / omega, 0.09 * omega, gamma, (1 - inner) * cross, beta, 1 / of_k, 1 / of_omega


# With beta at a wall.
MODELS = {
    "k_omega_resolved": (wilcox, 0.072),
    "low_re_k_omega": (peng_davidson_holmberg, 0.075),
    "bsl": (menter_baseline, 0.075),
}


def finite_volume_channel(closure, re_tau, nodes=400):
    """Re and Cf across half a channel, in units of u_tau."""
    model, wall_beta = MODELS[closure]
    nu, y = 1 / re_tau, np.sinh(np.linspace(0, 9, nodes)) / np.sinh(9)
    widths = np.diff([0, *(y[1:] + y[:-1]) / 2, 1])

    def balanced(diffusivity, sink, source, at_wall):
        links, bands = (diffusivity[1:] + diffusivity[:-1]) / 2 / np.diff(y), np.zeros((3, nodes))
        bands[0, 2:], bands[2, :-1] = -links[1:], -links
        bands[1] = [1, *(sink * widths + np.append(links, 0) + np.append(0, links))[1:]]
        return solve_banded((1, 1), bands, [at_wall, *(source * widths)[1:]])

    k, omega = 1.0 * (y > 0), 6 * nu / wall_beta / (y + y[1] / 3) ** 2 + 5
    for _ in range(1000):
        crossing = np.gradient(k, y) * np.gradient(omega, y)
        terms = model(k.clip(0), omega, nu, crossing, y)
        time_scale, decay, production, other, beta, sigma_k, sigma_omega = terms
        eddy = k * time_scale
        shear = (1 - y) / (nu + eddy)
        source = production * shear**2 + beta * omega**2 + other.clip(min=0)
        sink, at_wall = (
            2 * beta * omega - other.clip(max=0) / omega,
            60 * nu / wall_beta / y[1] ** 2,
        )
        omega = (omega + balanced(nu + eddy / sigma_omega, sink, source, at_wall)) / 2
        k = (k + balanced(nu + eddy / sigma_k, decay, eddy * shear**2, 0)) / 2
    bulk = np.trapezoid(shear * (1 - y), y)
    return 2 * bulk * re_tau, 2 / bulk**2
