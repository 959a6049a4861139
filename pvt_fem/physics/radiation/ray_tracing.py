"""View factors in three dimensions, by Embree's ray tracing."""

import numpy as np

from pvt_fem.errors import SetupError

RAYS = 2**14  # from each patch
_MOST_BOUNCES = 200


def exchange_areas(
    triangles: np.ndarray, patch: np.ndarray, rays: int = RAYS, sources: slice = slice(None)
) -> np.ndarray:
    """A_i F_ij in m2, with the error of sampling. Rays that meet nothing are left out.

    `triangles` is (n, 3, 3), with corners anticlockwise as seen from the enclosure. `patch`
    numbers the patch of each, or is -1 on a plane of symmetry. Only the rows of the `sources` are
    filled, so that ranks can share the work.
    """
    from scipy.stats import qmc

    try:
        from embreex import mesh_construction, rtcore_scene
    except ImportError:
        raise SetupError("View factors in 3D need the package embreex; install it.") from None

    size = float(np.ptp(triangles, axis=(0, 1)).max())
    corners = (triangles - triangles.mean(axis=(0, 1))) / size  # Embree has single precision
    scene = rtcore_scene.EmbreeScene(robust=True)
    mesh_construction.TriangleMesh(scene, corners.astype(np.float32))
    edges = corners[:, 1:] - corners[:, :1]
    normals = np.cross(edges[:, 0], edges[:, 1])
    areas = np.linalg.norm(normals, axis=1) / 2
    normals /= 2 * areas[:, None]
    along = edges[:, 0] / np.linalg.norm(edges[:, 0], axis=1, keepdims=True)
    axes = np.stack([along, np.cross(normals, along), normals], axis=1)

    pick, out, spread, turn = qmc.Sobol(4, rng=0).random(rays).T
    local = np.column_stack(
        [
            np.sqrt(spread) * np.cos(2 * np.pi * turn),
            np.sqrt(spread) * np.sin(2 * np.pi * turn),
            np.sqrt(1 - spread),
        ]
    )
    exchange = np.zeros((patch.max() + 1,) * 2)
    for source in range(len(exchange))[sources]:
        row, own = exchange[source], np.flatnonzero(patch == source)
        limits = np.append(0, np.cumsum(areas[own])) / areas[own].sum()
        within = np.interp(pick, limits, np.arange(len(limits)))
        face, across = own[within.astype(int)], within % 1
        weights = np.sqrt(out)[:, None] * np.column_stack([across, 1 - across])
        origins = corners[face, 0] + np.einsum("rk,rkx->rx", weights, edges[face])
        headings = np.einsum("rk,rkx->rx", local, axes[face])
        for _ in range(_MOST_BOUNCES):
            origins += 1e-6 * normals[face]
            hits = scene.run(origins.astype(np.float32), headings.astype(np.float32), output=1)
            face = hits["primID"]
            facing = (headings * normals[face]).sum(axis=1, keepdims=True)
            met = (face >= 0) & (facing[:, 0] < 0)
            row += np.bincount(patch[face[met & (patch[face] >= 0)]], minlength=len(row))
            if not (mirrored := met & (patch[face] < 0)).any():
                break
            origins = (origins + hits["tfar"][:, None] * headings)[mirrored]
            headings, face = (headings - 2 * facing * normals[face])[mirrored], face[mirrored]
        row *= areas[own].sum() * size**2 / rays
    return exchange


def revolved(segments: np.ndarray, radial: int, sectors: int = 96) -> tuple[np.ndarray, np.ndarray]:
    """The triangles that segments sweep about the axis, and the segment of each."""
    angles = np.linspace(0, 2 * np.pi, sectors + 1)[:, None, None]
    radius, height = segments[..., radial], segments[..., 1 - radial] + 0 * angles
    rings = np.stack([height, radius * np.cos(angles), radius * np.sin(angles)], axis=-1)
    quads = np.concatenate([rings[:-1], rings[1:, :, ::-1]], axis=2)
    order = [[0, 1, 2], [0, 2, 3]] if radial == 0 else [[0, 2, 1], [0, 3, 2]]
    triangles = quads[:, :, order].reshape(-1, 3, 3)
    segment = np.tile(np.repeat(np.arange(len(segments)), 2), sectors)
    spans = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    real = np.linalg.norm(spans, axis=1) > 1e-14 * np.ptp(segments) ** 2  # not so at the axis
    return triangles[real], segment[real]
