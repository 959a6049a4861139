"""View factors, with shadows and mirrors: exact in a plane, and by Embree's rays in space.

Segments are (n, 2, 2): start and end points, with the enclosure on the left of each.
"""

import numpy as np

from pvt_fem.errors import SetupError
from pvt_fem.meshing.graphs import ranges
from pvt_fem.meshing.shapes import area_vectors

_MOST_IMAGES = 129
_FARTHEST_PERIOD = 20  # times the enclosure's size; plates send 0.1 % of their radiation further
RAYS = 2**14  # from each patch
_MOST_BOUNCES = 200
_LIFT = 1e-6  # of a ray's start off its triangle, over the enclosure's size


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return (a.conjugate() * b).imag


def _crossed_strings(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Hottel's rule, which holds where nothing is in the way."""
    uncrossed = np.abs(start[:, None] - end)
    crossed = np.abs(start[:, None] - start) + np.abs(end[:, None] - end)
    exchange = (crossed - uncrossed - uncrossed.T) / 2
    np.fill_diagonal(exchange, 0.0)
    return exchange


def _unfolded(
    start: np.ndarray, end: np.ndarray, mirrors: np.ndarray, shifts: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """The segments and their images, and their reach: parallel mirrors and periods have no end."""
    size, along = np.abs(start - start[0]).max(), mirrors[:, 1] - mirrors[:, 0]
    marker = start[0] + (end[0] - start[0]) * (0.4 + 0.01j)  # a point that no mirror passes through
    images, markers, reach = [np.array([start, end])], [marker], np.inf
    farthest = _FARTHEST_PERIOD * size if len(shifts) else np.inf
    for image, seen in zip(images, markers, strict=True):  # both lists grow meanwhile
        neighbours = [
            (origin + turn * np.conj(seen - origin), origin + turn * np.conj(image[::-1] - origin))
            for origin, turn in zip(mirrors[:, 0], along / along.conj(), strict=True)
        ]
        for moved, neighbour in neighbours + [(seen + shift, image + shift) for shift in shifts]:
            if np.abs(moved - np.array(markers)).min() < 1e-7 * size:
                continue
            if len(images) < _MOST_IMAGES and abs(moved - marker) < farthest:
                markers.append(moved)
                images.append(neighbour)
            else:
                reach = min(reach, 0.9 * abs(moved - marker))
    starts, ends = np.concatenate(images, axis=1)
    return starts, ends, reach


def _nearest(start: np.ndarray, end: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """The segment that is seen from the origin at each of the rising angles; -1 for none."""
    facing = np.flatnonzero(_cross(start, end) > 1e-13 * np.abs(start) * np.abs(end))
    first, last = (np.searchsorted(angles, np.angle(p[facing]) % (2 * np.pi)) for p in (start, end))
    candidate, step = ranges((last - first) % len(angles))
    segment, ray = facing[candidate], (first[candidate] + step) % len(angles)
    along = (end - start)[segment]
    distance = _cross(start[segment], along) / _cross(np.exp(1j * angles)[ray], along)
    least, seen = np.full(len(angles), np.inf), np.full(len(angles), -1)
    np.minimum.at(least, ray, distance)
    nearest = distance == least[ray]
    seen[ray[nearest]] = segment[nearest]
    return seen


def _around(start: np.ndarray, end: np.ndarray, before: int, after: int) -> tuple[np.ndarray, ...]:
    """Source, target and measure of the lines that pass the corner between two segments.

    The lines from one segment to another fill an area in the plane of angle and offset. Its
    outline consists of lines through corners, and the area is the integral of their offsets.
    Those are taken from the source's middle, which makes them the same in every mirror image.
    """
    corner = start[after]
    near, far = start - corner, end - corner
    near[after] = far[before] = 0
    turning = np.unique((np.angle(np.concatenate([near, far, [1]])) % np.pi).round(12))
    edges = np.concatenate([turning, turning + np.pi, [2 * np.pi]])
    angles = (edges[1:] + edges[:-1]) / 2
    ahead, heading = _nearest(near, far, angles), np.exp(1j * angles)
    behind = np.roll(ahead, len(turning))
    swept, middles = np.diff(np.exp(1j * edges)), (near + far) / 2
    is_tip = _cross(-near[before], far[after]) < 0
    # A line just to one side may cross either segment, into the enclosure or out of it.
    left = _cross(heading, near[before]) > 0, _cross(heading, far[after]) > 0
    chords = []
    for sign, enters, leaves, entered, quitted in (
        (-1, left[0], left[1], before, after),
        (1, ~left[1], ~left[0], after, before),
    ):
        same = np.ones(len(angles), dtype=int)
        for taken, source, target in (
            (enters & (is_tip | ~leaves), entered * same, ahead),
            (leaves & (is_tip | ~enters), behind, quitted * same),
            (enters & leaves & ~is_tip, entered * same, quitted * same),
            (~enters & ~leaves & is_tip, behind, ahead),
        ):
            offsets = -(middles[source].conjugate() * swept).real
            chords.append((source[taken], target[taken], sign * offsets[taken]))
    return tuple(np.concatenate(part) for part in zip(*chords, strict=True))


def _with_shadows(
    start: np.ndarray, end: np.ndarray, mirrors: np.ndarray, shifts: np.ndarray
) -> np.ndarray:
    count, small = len(start), 1e-9 * np.abs(start - start[0]).max()
    exchange = np.zeros((count + 1, count + 1))  # the last row and column take lines that escape
    start, end, reach = _unfolded(start, end, mirrors, shifts)
    corners = {(int(np.abs(end - start[side]).argmin()), side) for side in range(count)}
    corners |= {(side, int(np.abs(start - end[side]).argmin())) for side in range(count)}
    for before, after in sorted(corners):
        if abs(end[before] - start[after]) < small:
            source, target, measure = _around(start, end, before, after)
            measure *= np.abs((start + end)[source] - (start + end)[target]) < 2 * reach
            places = tuple(np.where(side < 0, count, side % count) for side in (source, target))
            # A corner on a mirror or a periodic face is shared with the image.
            np.add.at(exchange, places, measure / (2 if max(before, after) < count else 4))
    return exchange[:count, :count]


def exchange_lengths(
    segments: np.ndarray, mirrors: np.ndarray | None = None, shifts: np.ndarray | None = None
) -> np.ndarray:
    """The exchange lengths L_i F_ij, m. `mirrors` are segments that close the outline.

    `shifts` are the vectors, m, to its periodic images on either side.
    """
    centre = segments.mean(axis=(0, 1))
    start, end = ((segments - centre) @ [1, 1j]).T
    lines = np.empty((0, 2)) if mirrors is None else (mirrors - centre) @ [1, 1j]
    heights = _cross((end - start)[:, None] / np.abs(end - start)[:, None], start - start[:, None])
    periods = np.empty(0) if shifts is None else shifts @ [1, 1j]
    if not (len(lines) or len(periods)) and heights.min() > -1e-9 * np.abs(start).max():
        return _crossed_strings(start, end)
    return _with_shadows(start, end, lines, periods)


def balanced(exchange: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """A symmetric matrix close to `exchange` whose rows add up to `totals`.

    Then energy is conserved, and surfaces at one temperature exchange nothing.
    """
    matrix = (exchange + exchange.T).clip(min=0) / 2
    for is_last in (*[False] * 40, True):
        excess = totals / (matrix.sum(axis=1) + 1e-300)
        factor = np.minimum(excess, 1) if is_last else np.sqrt(excess.clip(max=4))
        matrix *= np.minimum.outer(factor, factor) if is_last else np.outer(factor, factor)
    return matrix + np.diag(totals - matrix.sum(axis=1))


def exchange_areas(
    triangles: np.ndarray,
    patch: np.ndarray,
    rays: int = RAYS,
    sources: slice = slice(None),
    jumps: np.ndarray | None = None,
) -> np.ndarray:
    """The exchange areas A_i F_ij, m2, as sampled. Rays that meet nothing are left out.

    `triangles` is (n, 3, 3), with corners anticlockwise as seen from the enclosure. `patch`
    numbers the patch of each, or is -1 on a plane of symmetry. Only the rows of the `sources` are
    filled, so that ranks can share the work. A triangle of a periodic face has -1 too, and a row in
    `jumps` that moves a ray to its partner, m.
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

    jumps = np.zeros(normals.shape) if jumps is None else jumps / size
    is_periodic = jumps.any(axis=1, keepdims=True)
    jumps = jumps - 2 * _LIFT * normals * is_periodic  # the partner's inside is the other way
    turns = 2 * normals * ~is_periodic

    pick, out, spread, turn = qmc.Sobol(4, rng=0).random(rays).T
    sine, bearing = np.sqrt(spread), 2 * np.pi * turn
    local = np.column_stack([sine * np.cos(bearing), sine * np.sin(bearing), np.sqrt(1 - spread)])
    exchange = np.zeros((patch.max() + 1,) * 2)
    for source in range(len(exchange))[sources]:
        row, members = exchange[source], np.flatnonzero(patch == source)
        limits = np.append(0, np.cumsum(areas[members])) / areas[members].sum()
        within = np.interp(pick, limits, np.arange(len(limits)))
        face, across = members[within.astype(int)], within % 1
        weights = np.sqrt(out)[:, None] * np.column_stack([across, 1 - across])
        origins = corners[face, 0] + np.einsum("rk,rkx->rx", weights, edges[face])
        headings = np.einsum("rk,rkx->rx", local, axes[face])
        for _ in range(_MOST_BOUNCES):
            origins += _LIFT * normals[face]
            hits = scene.run(origins.astype(np.float32), headings.astype(np.float32), output=1)
            face = hits["primID"]
            facing = (headings * normals[face]).sum(axis=1, keepdims=True)
            met = (face >= 0) & (facing[:, 0] < 0)
            row += np.bincount(patch[face[met & (patch[face] >= 0)]], minlength=len(row))
            if not (mirrored := met & (patch[face] < 0)).any():
                break
            origins = (origins + hits["tfar"][:, None] * headings + jumps[face])[mirrored]
            headings, face = (headings - facing * turns[face])[mirrored], face[mirrored]
        row *= areas[members].sum() * size**2 / rays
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
    areas = np.linalg.norm(area_vectors(triangles), axis=1)
    real = areas > 5e-15 * np.ptp(segments) ** 2  # not so at the axis
    return triangles[real], segment[real]
