"""The sun's beam, followed ray by ray through the cells, with refraction and reflection."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pvt_fem.optics.fresnel import split
from pvt_fem.physics.radiation.scene import Face, Scene

_RAYS, _RAYS_PER_SIDE = 2000, 16
# Of a ray's first power: a fainter branch stays with the other, and a fainter ray ends.
_NEGLIGIBLE, _SPENT = 1e-4, 1e-8
_MOST_STEPS = 20_000


@dataclass
class Deposits:
    """What the beam leaves, W/m. The last axis runs over the bands."""

    in_cells: np.ndarray  # absorbed or scattered; then its two moments about the first corner
    on_sides: np.ndarray  # falling on a wall, or gone through or off a window


class _Rays(NamedTuple):
    cell: np.ndarray
    position: np.ndarray
    heading: np.ndarray  # in three dimensions
    power: np.ndarray  # by polarisation and band
    first_power: np.ndarray

    def where(self, chosen: np.ndarray) -> "_Rays":
        return _Rays(*(values[chosen] for values in self))


def _in_space(normals: np.ndarray) -> np.ndarray:
    return np.pad(normals, ((0, 0), (0, 1)))


def _entering(
    scene: Scene, sides: np.ndarray, heading: np.ndarray, power: np.ndarray, left: Deposits
) -> _Rays:
    lengths = scene.lengths[sides]
    counts = np.ceil(_RAYS * lengths / lengths.sum()).astype(int).clip(min=_RAYS_PER_SIDE)
    side, each = np.repeat(sides, counts), np.repeat(counts, counts)
    along = (np.arange(len(side)) - np.repeat(np.cumsum(counts) - counts, counts) + 0.5) / each
    position = scene.ends[side, 0] + along[:, None] * (scene.ends[side, 1] - scene.ends[side, 0])
    inwards = -_in_space(scene.normals[side])
    falling = np.outer(inwards @ heading * scene.lengths[side] / each, power)
    reflectance, _, refracted = split(
        heading + 0 * inwards,
        inwards,
        np.ones(len(side)),
        scene.near_index[side],
        scene.is_coated[side],
    )
    np.add.at(left.on_sides, side, reflectance.mean(axis=0)[:, None] * falling)
    passing = (1 - reflectance.T)[..., None] * falling[:, None] / 2
    return _Rays(side // scene.corners, position, refracted, passing, falling.sum(axis=1))


def _crossed(scene: Scene, rays: _Rays, left: Deposits) -> tuple[_Rays, np.ndarray]:
    """The rays at the far side of their cells, and those sides."""
    sides = rays.cell[:, None] * scene.corners + np.arange(scene.corners)
    speeds = np.einsum("rsx,rx->rs", scene.normals[sides], rays.heading[:, :2])
    gaps = ((scene.ends[sides, 0] - rays.position[:, None]) * scene.normals[sides]).sum(axis=2)
    paths = np.where(speeds > 1e-12, gaps.clip(min=0) / speeds.clip(min=1e-12), np.inf)
    step = paths.min(axis=1, keepdims=True) * rays.heading[:, :2]
    depth = paths.min(axis=1)[:, None] * (scene.absorption + scene.scattering)[rays.cell]
    lost = -rays.power.sum(axis=1) * np.expm1(-depth)
    clipped = depth.clip(1e-4, 500)
    centre = 1 / clipped - 1 / np.expm1(clipped)  # of the loss, as a share of the path
    start = rays.position - scene.vertices[rays.cell, 0]
    moments = [lost * (start[:, [x]] + centre * step[:, [x]]) for x in (0, 1)]
    np.add.at(left.in_cells, rays.cell, np.stack([lost, *moments], axis=1))
    moved = rays._replace(position=rays.position + step, power=rays.power * np.exp(-depth)[:, None])
    return moved, sides[:, 0] + paths.argmin(axis=1)


def _branched(scene: Scene, rays: _Rays, side: np.ndarray, left: Deposits) -> _Rays:
    faces, near, far = scene.faces[side], scene.near_index[side], scene.far_index[side]
    normals = _in_space(scene.normals[side])
    reflectance, back, onwards = split(rays.heading, normals, near, far, scene.is_coated[side])
    reflectance = np.where(faces == Face.MIRROR, 1.0, reflectance * (near != far)).T[..., None]
    turned = (reflectance * rays.power).sum(axis=(1, 2))
    passed = rays.power.sum(axis=(1, 2)) - turned
    is_negligible = np.minimum(turned, passed) < _NEGLIGIBLE * rays.first_power
    can_pass = (reflectance < 1).any(axis=(1, 2))
    # At a window a faint reflection leaves, so that no ray is trapped for ever.
    stays = ~can_pass | ((turned > passed) & (faces == Face.INNER))
    reflectance[is_negligible] = stays[is_negligible, None, None]
    through, inner = (1 - reflectance) * rays.power, faces == Face.INNER
    np.add.at(left.on_sides, side[~inner], through[~inner].sum(axis=1))
    beyond = rays._replace(
        cell=scene.opposite[side] // scene.corners,
        heading=onwards,
        power=through * inner[:, None, None],
    )
    both = _Rays(
        *map(
            np.concatenate,
            zip(beyond, rays._replace(heading=back, power=reflectance * rays.power), strict=True),
        )
    )
    return both.where(both.power.sum(axis=(1, 2)) > _SPENT * both.first_power)


def trace(scene: Scene, sunlit: np.ndarray, towards_sun: np.ndarray, power: np.ndarray) -> Deposits:
    """`sunlit` are sides that are windows, and `power` is normal to the beam, by band, W/m2."""
    left = Deposits(
        np.zeros((len(scene.cells), 3, len(power))), np.zeros((len(scene.faces), len(power)))
    )
    facing = sunlit[scene.normals[sunlit] @ towards_sun[:2] > 1e-9]
    if len(facing) and power.any():
        rays = _entering(scene, facing, -towards_sun, power, left)
        for _ in range(_MOST_STEPS):
            if not len(rays.cell):
                break
            rays = _branched(scene, *_crossed(scene, rays, left), left)
    return left
