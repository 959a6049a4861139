"""Writes the CAD files of the tests into a folder: python cad_files.py FOLDER. Sizes are in mm."""

import math
import os
import sys

import gmsh

occ = gmsh.model.occ


def solid(tag):
    return [(3, tag)]


def rod():
    """A cylinder 8 across and 160 long."""
    occ.addCylinder(0, 0, 0, 160, 0, 0, 4)


def pipe():
    """The same, twice as long."""
    occ.addCylinder(0, 0, 0, 320, 0, 0, 4)


def halved_rod():
    """The rod, with its side in two halves, as most CAD programs save it."""
    centre, top, bottom, left, right = (
        occ.addPoint(0, y, z) for y, z in [(0, 0), (0, 4), (0, -4), (-4, 0), (4, 0)]
    )
    arcs = [occ.addCircleArc(left, pole, right, center=False) for pole in (top, bottom)]
    occ.extrude([(2, occ.addPlaneSurface([occ.addCurveLoop(arcs)]))], 160, 0, 0)
    occ.remove([(0, centre), (0, top), (0, bottom)])


def bend():
    """A quarter of a ring of radius 25, and 8 across."""
    occ.addTorus(0, 0, 0, 25, 4, angle=math.pi / 2)


def block():
    """A block with a bolt hole, and a bore that widens to a chamber."""
    holes = [occ.addCylinder(0, 10, 10, 40, 0, 0, 3), occ.addCylinder(20, 25, 0, 0, 0, 20, 2)]
    holes.append(occ.addBox(15, 5, 5, 10, 10, 10))
    occ.cut(solid(occ.addBox(0, 0, 0, 40, 30, 20)), [(3, tag) for tag in holes])


def lidded():
    """A grooved plate under a lid, so that the rims of the channel belong to both."""
    occ.cut(solid(occ.addBox(0, 0, 0, 40, 20, 6)), solid(occ.addBox(0, 7, 2, 40, 6, 4)))
    occ.addBox(0, 0, 6, 40, 20, 1)


def soldered():
    """A tube of bore 8 and wall 1 under a plate 1 thick."""
    tube, _ = occ.cut(*(solid(occ.addCylinder(0, 50, -4.5, 100, 0, 0, r)) for r in (5, 4)))
    occ.cut(tube, solid(occ.addBox(0, 0, 0, 100, 100, 1)), removeTool=False)


def overlapping():
    """Two cubes that overlap by 2, and a small one within the first."""
    occ.addBox(0, 0, 0, 10, 10, 10), occ.addBox(8, 0, 0, 10, 10, 10), occ.addBox(2, 2, 2, 3, 3, 3)


def pointed():
    """A cone on a half sphere: two faces with poles."""
    dome = occ.addSphere(0, 0, 0, 5, angle2=0)
    occ.fuse(solid(dome), solid(occ.addCone(0, 0, 0, 0, 0, 10, 5, 0)))


def sleeved():
    """A rod 8 across and 24 long, within a sleeve 12 across."""
    occ.addCylinder(0, 0, 0, 24, 0, 0, 6), occ.addCylinder(0, 0, 0, 24, 0, 0, 4)


def stub():
    """A cylinder 8 across and 24 long."""
    occ.addCylinder(0, 0, 0, 24, 0, 0, 4)


def half_stub():
    """The half of it that lies above z = 0."""
    occ.intersect(
        solid(occ.addCylinder(0, 0, 0, 24, 0, 0, 4)), solid(occ.addBox(0, -9, 0, 24, 18, 9))
    )


def strip():
    """A tube of bore 8 and wall 2 under a plate 2 thick, whose top looks up y."""
    tube, _ = occ.cut(*(solid(occ.addCylinder(0, -5, 0, 24, 0, 0, r)) for r in (6, 4)))
    occ.cut(tube, solid(occ.addBox(0, 0, -10, 24, 2, 40)), removeTool=False)


def disc():
    """A round plate 40 across and 2 thick, whose top is at y = 0."""
    occ.addCylinder(0, -2, 0, 0, 2, 0, 20)


def _tube():
    return occ.cut(*(solid(occ.addCylinder(0, 0, 0, 40, 0, 0, r)) for r in (5, 4)))[0]


def fishmouth():
    """A tube whose ends are cut to fit two round headers."""
    occ.cut(_tube(), [(3, occ.addCylinder(x, 0, -20, 0, 0, 40, 8)) for x in (-4, 44)])


def with_sheet():
    """A tube, and a surface through it that belongs to no body."""
    _tube(), occ.addRectangle(-5, -9, 0, 50, 18)


def wire():
    occ.addCircle(0, 0, 0, 5)


def sliver():
    """A cube, and away from it a body that is too thin for any cell."""
    occ.addBox(0, 0, 0, 10, 10, 10), occ.addBox(50, 0, 0, 50, 10, 4e-6)


def open_box():
    """Five sides of a cube."""
    occ.remove(solid(occ.addBox(0, 0, 0, 10, 10, 10)))
    occ.remove([(2, 1)])


def slanted_rib():
    """One pitch of a square duct, whose rib lies at 45 degrees and runs through both its ends."""
    ribs = [occ.addBox(x - 1, 0, -20, 2, 2, 60) for x in (0, 20)]
    for x, rib in zip((0, 20), ribs, strict=True):
        occ.rotate(solid(rib), x, 0, 10, 0, 1, 0, math.pi / 4)
    occ.cut(solid(occ.addBox(0, 0, 0, 20, 20, 20)), [(3, rib) for rib in ribs])


def square_duct():
    """One pitch of a duct of 50 by 50, with ribs of 3.15 across two opposite walls."""
    ribs = [occ.addBox(14, y, 0, 3.15, 3.15, 50) for y in (0, 46.85)]
    occ.cut(solid(occ.addBox(0, 0, 0, 31.5, 50, 50)), [(3, rib) for rib in ribs])


def short_rod():
    """A cylinder 8 across and 6 long."""
    occ.addCylinder(0, 0, 0, 6, 0, 0, 4)


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    gmsh.initialize(readConfigFiles=False)
    sound = rod, halved_rod, bend, block, lidded, soldered, overlapping, pointed
    solved = pipe, sleeved, stub, half_stub, strip, disc, slanted_rib, square_duct, short_rod
    for draw in (*sound, *solved, fishmouth, with_sheet, wire, sliver, open_box):
        gmsh.clear()
        draw()
        occ.synchronize()
        for suffix in ("step", "iges", "brep"):
            gmsh.write(f"{draw.__name__}.{suffix}")
