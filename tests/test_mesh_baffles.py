"""Walls of no thickness within a fluid, on meshes whose cells share their nodes there."""

import pytest
from helpers import cli, mesh_case, summary
from mesh_files import OCC, warnings_of, written
from pytest import approx

import pvt_fem
from pvt_fem import FixedTemperature, Fluid, HeatFlux, Inlet, Mesh, Outlet, Problem

LENGTH, HEIGHT, WIDTH, SPEED = 0.06, 0.02, 0.01, 0.002
VISCOSITY, CONDUCTIVITY = 1e-3, 0.5
FLUID = {"density": 1, "viscosity": VISCOSITY, "conductivity": CONDUCTIVITY, "specific_heat": 1000}
AIR = {"air": {"material": "air", "fluid": FLUID}}
ENDS = {
    "inlet": {"type": "inlet", "velocity": SPEED, "profile": "parabolic"},
    "outlet": {"type": "outlet"},
}
PLATES = {"floor": {"temperature": 310}, "roof": {"temperature": 300}}
DROP, FLOOR, ROOF = "pressure_drop_Pa", "boundaries.floor.heat_W", "boundaries.roof.heat_W"


def within(kind, name, x, y):
    box = f"{x[0] - 1e-5}, {y[0] - 1e-5}, -1, {x[1] + 1e-5}, {y[1] + 1e-5}, 1"
    return f'Physical {kind}("{name}") = {kind} In BoundingBox{{{box}}};\n'


def duct(folder, start, end, dimensions=2, size=0.002, plate=0.0, more=""):
    """A duct with the line or plane "baffle" in it, and with a solid `plate` under its floor."""
    cell, facet = ("Surface", "Curve") if dimensions == 2 else ("Volume", "Surface")
    shape, depth = ("Rectangle", "") if dimensions == 2 else ("Box", f", {WIDTH}")
    text = f"{OCC}{shape}(1) = {{0, 0, 0, {LENGTH}, {HEIGHT}{depth}}};\n"
    if plate:
        text += f"{shape}(2) = {{0, {-plate}, 0, {LENGTH}, {plate}{depth}}};\n"
    text += f"Point(101) = {{{start[0]}, {start[1]}, 0}}; Point(102) = {{{end[0]}, {end[1]}, 0}};\n"
    text += "Line(101) = {101, 102}; sheet = 101;\n"
    if dimensions == 3:
        text += f"e[] = Extrude {{0, 0, {WIDTH}}} {{ Curve{{101}}; }}; sheet = e[1];\n"
    text += f"BooleanFragments{{{cell}{{:}}; Delete;}}{{{facet}{{sheet}}; Delete;}}\n"
    text += within(cell, "air", (0, LENGTH), (0, HEIGHT))
    if plate:
        text += within(cell, "plate", (0, LENGTH), (-plate, 0))
    text += within(facet, "baffle", *zip(start, end, strict=True))
    text += within(facet, "floor", (0, LENGTH), (-plate, -plate))
    text += within(facet, "roof", (0, LENGTH), (HEIGHT, HEIGHT))
    text += within(facet, "inlet", (0, 0), (0, HEIGHT))
    text += within(facet, "outlet", (LENGTH, LENGTH), (0, HEIGHT))
    if dimensions == 3:
        boxes = (f"{{-1, -1, {z - 1e-5}, 1, 1, {z + 1e-5}}}" for z in (0, WIDTH))
        text += 'Physical Surface("sides") = {'
        text += ", ".join(f"Surface In BoundingBox{box}" for box in boxes) + "};\n"
    return written(folder, f"{text}Mesh.MeshSizeMax = {size};\n{more}")


def splitter(folder, height=HEIGHT / 2, **options):
    return duct(folder, (0, height), (LENGTH, height), **options)


def half_baffle(folder, **options):
    return duct(folder, (0.03, 0), (0.03, HEIGHT / 2), **options)


def solved(script, boundaries, regions=AIR, **tables):
    result = pvt_fem.solve(mesh_case(script, regions, boundaries, **tables))
    assert abs(result.summary["energy_imbalance"]) < 1e-6
    return result.summary


def slot_drop(gap):
    """Of plane Poiseuille flow, Pa."""
    return 12 * VISCOSITY * SPEED * LENGTH / gap**2


def test_a_baffle_blocks_like_a_thin_solid(tmp_path):
    fine = "Field[1] = MathEval; Background Field = 1; Mesh.MeshSizeExtendFromBoundary = 0;\n"
    fine += 'Field[1].F = "0.00005 + 0.3 * Sqrt((x - 0.03)^2 + (y - 0.01)^2)";\n'
    script, metal = half_baffle(tmp_path, more=fine), {"conductivity": 1}
    drop = solved(script, ENDS | {"baffle": {"type": "wall"}})[DROP]
    strip = "Rectangle(2) = {0.03, 0, 0, 0.00005, 0.01}; BooleanFragments{Surface{:}; Delete;}{}\n"
    strip += 'Physical Surface("strip") = {2}; Physical Surface("air") = {3};\n'
    text = f"{OCC}Rectangle(1) = {{0, 0, 0, {LENGTH}, {HEIGHT}}};\n{strip}"
    text += within("Curve", "inlet", (0, 0), (0, 1)) + within("Curve", "outlet", (0.06, 1), (0, 1))
    thick = written(tmp_path, f"{text}Mesh.MeshSizeMax = 0.002;\n{fine}", "thick.geo")
    assert drop == approx(solved(thick, ENDS, AIR | {"strip": metal})[DROP], rel=0.015)
    assert drop > 2 * slot_drop(HEIGHT)
    on_a_plate = half_baffle(tmp_path, more=fine, plate=0.002)
    regions = AIR | {"plate": metal}
    assert solved(on_a_plate, ENDS | {"baffle": {}}, regions)[DROP] == approx(drop, rel=2e-3)


@pytest.mark.parametrize("table", [{}, {"type": "wall"}, {"heat_flux": 10}], ids=str)
def test_a_splitter_makes_two_half_channels(tmp_path, table):
    figures = solved(splitter(tmp_path), ENDS | {"baffle": table})
    assert figures[DROP] == approx(slot_drop(HEIGHT / 2), rel=1e-4)
    # The splitter has two of the four wetted faces. It shares its first nodes with the inlet.
    assert figures["boundaries.baffle.force_x_N"] == approx(figures[DROP] * HEIGHT / 2, rel=0.01)


def test_a_line_without_an_entry_is_only_measured_and_says_so(tmp_path):
    script = splitter(tmp_path)
    assert solved(script, ENDS)[DROP] == approx(slot_drop(HEIGHT), rel=1e-4)
    assert 'write [boundaries.baffle] with type = "wall"' in warnings_of(
        mesh_case(script, AIR, ENDS)
    )
    assert "baffle" not in warnings_of(mesh_case(script, AIR, ENDS | {"baffle": {}}))


@pytest.mark.parametrize("kind", ["outlet", "symmetry"])
def test_what_is_no_wall_cannot_lie_within_a_fluid(tmp_path, kind):
    with pytest.raises(pvt_fem.InputError, match="baffle: a flow condition must bound the fluid"):
        solved(splitter(tmp_path), ENDS | {"baffle": {"type": kind}})


def test_the_error_bar_keeps_the_wall(tmp_path):
    """An estimate from a mesh without the wall would be most of the drop."""
    case = mesh_case(splitter(tmp_path, size=0.004), AIR, ENDS | {"baffle": {}}, estimated=True)
    result = pvt_fem.solve(case)
    assert result.summary[DROP] == approx(slot_drop(HEIGHT / 2), rel=1e-4)
    assert result.errors[DROP] < 1e-3 * result.summary[DROP]


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize(
    ("table", "from_floor", "from_roof"),  # W/m2; the layers conduct 100 and 100/3 W/(m2 K)
    [
        ({}, 250, -250),
        ({"contact_resistance": 0.06}, 100, -100),
        ({"heat_flux": 400}, 250 - 300, -250 - 100),
        ({"heat_flux": 400, "contact_resistance": 0.06}, 100 - 240, -100 - 160),
        ({"temperature": 303}, 700, -100),
        ({"h": 200 / 3, "ambient_temperature": 300}, 500, -500 / 3),
    ],
    ids=str,
)
def test_heat_crosses_between_two_still_fluids(tmp_path, dimensions, table, from_floor, from_roof):
    script = splitter(tmp_path, 0.005, dimensions=dimensions, size=0.005)
    figures = solved(script, PLATES | {"baffle": table})
    area = LENGTH * (WIDTH if dimensions == 3 else 1)
    found = [figures[key] / area for key in (FLOOR, ROOF, "boundaries.baffle.heat_W")]
    assert found == approx([from_floor, from_roof, -from_floor - from_roof], abs=0.01)
    assert figures["streams.air_1.temperature_K"] == approx(310 - from_floor / 200, abs=1e-3)


def test_a_shell_on_a_baffle_conducts_once(tmp_path):
    held = {"inlet": {"temperature": 310}, "outlet": {"temperature": 300}}
    shell = {"shell": {"conductivity": 100, "thickness": 1e-3}}
    figures = solved(splitter(tmp_path, size=0.005), held | {"baffle": shell})
    along = (CONDUCTIVITY * HEIGHT + 100 * 1e-3) * 10 / LENGTH
    assert figures["boundaries.inlet.heat_W"] == approx(along)


def test_one_name_for_a_baffle_and_an_outer_wall(tmp_path):
    both = 'Physical Curve("heated") = {Physical Curve{"baffle"}, Physical Curve{"floor"}};\n'
    both = both.replace('{"baffle"}', "{2}").replace('{"floor"}', "{3}")
    figures = solved(half_baffle(tmp_path, more=both), ENDS | {"heated": {"heat_flux": 10}})
    assert figures["heat_to_fluid_W"] == approx(10 * (LENGTH + HEIGHT / 2))


def test_a_wall_that_stands_on_a_solid_parts_two_fluids(tmp_path):
    script = duct(tmp_path, (0.02, 0), (0.02, HEIGHT), size=0.004, plate=0.004)
    regions = AIR | {"plate": {"conductivity": CONDUCTIVITY}}
    figures = solved(script, PLATES | {"baffle": {}}, regions)
    assert figures[FLOOR] == approx(10 * CONDUCTIVITY * LENGTH / (HEIGHT + 0.004), rel=1e-5)
    assert "streams.air_2.temperature_K" in figures


def test_a_baffle_in_a_script_with_a_law_that_refines_the_mesh(tmp_path):
    import ufl

    def patch(at):
        return ufl.conditional(abs(at.position[0] - 0.0313) < 0.0005, 1000.0, 0.0)

    conditions = [Inlet("inlet", SPEED, profile="parabolic"), Outlet("outlet")]
    conditions += [HeatFlux("baffle", patch), FixedTemperature("roof", 293.15)]
    mesh = Mesh(splitter(tmp_path, size=0.004), estimate=False)
    figures = pvt_fem.solve(Problem(mesh, {"air": Fluid(**FLUID)}, conditions)).summary
    assert figures[DROP] == approx(slot_drop(HEIGHT / 2), rel=1e-4)
    assert figures["boundaries.baffle.heat_W"] == approx(1.0, rel=0.01)


@pytest.mark.long
def test_a_splitter_in_space(tmp_path):
    """The reference is a duct of half the height, since linear elements err on so coarse a mesh."""
    flow = {"inlet": {"type": "inlet", "velocity": SPEED}, "outlet": {"type": "outlet"}}
    script = splitter(tmp_path, dimensions=3, size=0.0025)
    drop = solved(script, flow | {"baffle": {}})[DROP]
    half = script.read_text().replace(f"{LENGTH}, {HEIGHT}, ", f"{LENGTH}, {HEIGHT / 2}, ")
    assert drop == approx(solved(written(tmp_path, half, "half.geo"), flow)[DROP], rel=0.02)


@pytest.mark.parametrize("ranks", [2, 3])
def test_a_heated_splitter_on_several_ranks(tmp_path, ranks):
    boundaries = ENDS | PLATES | {"baffle": {"heat_flux": 400}}
    case = mesh_case(splitter(tmp_path, size=0.004), AIR, boundaries)
    written(tmp_path, case.to_toml(), "case.toml")
    done = cli("run", tmp_path / "case.toml", "-n", ranks, "--out", tmp_path / "out", "--no-report")
    assert done.returncode == 0, done.stderr
    saved = pvt_fem.load_result(tmp_path / "out").summary
    assert summary(tmp_path / "out")["ranks"] == ranks
    assert saved[DROP] == approx(slot_drop(HEIGHT / 2), rel=1e-4)
    assert saved == approx(pvt_fem.solve(case).summary, rel=1e-6, abs=1e-6)


def test_a_baffle_that_gmsh_has_cut_open_conducts_too(tmp_path):
    crack = (
        "Mesh 2; Plugin(Crack).Dimension = 1; Plugin(Crack).PhysicalGroup = 2; Plugin(Crack).Run;"
    )
    script = duct(tmp_path, (0.01, 0.005), (0.05, 0.005), size=0.005, more=crack + "\n")
    assert "only heat crosses" in warnings_of(mesh_case(script, AIR, PLATES))
    assert solved(script, PLATES)[FLOOR] == approx(250 * LENGTH, rel=1e-4)


def test_a_baffle_shields_radiation(tmp_path):
    """View factors against discrete ordinates, which pass from cell to cell."""
    script = duct(tmp_path, (0.01, 0.007), (0.05, 0.012), size=0.003)
    air, walls = {"air": {"material": "air"}}, PLATES | {"baffle": {}}
    shielded = solved(script, walls, air, radiation={})[FLOOR]
    ordinates = solved(script, walls, air, radiation={"method": "discrete_ordinates"})[FLOOR]
    assert shielded == approx(ordinates, rel=0.005)
    assert shielded < 0.8 * solved(script, PLATES, air, radiation={})[FLOOR]


def test_two_streams_exchange_heat_until_they_are_equally_warm(tmp_path):
    ends, boundaries = "", {"baffle": {}}
    for name, low, speed, warmth in (("a", 0, SPEED, 310), ("b", HEIGHT / 2, 3 * SPEED, 300)):
        ends += within("Curve", f"into_{name}", (0, 0), (low, low + HEIGHT / 2))
        ends += within("Curve", f"from_{name}", (LENGTH, LENGTH), (low, low + HEIGHT / 2))
        boundaries[f"into_{name}"] = ENDS["inlet"] | {"velocity": speed, "temperature": warmth}
        boundaries[f"from_{name}"] = ENDS["outlet"]
    figures = solved(splitter(tmp_path, size=0.004, more=ends), boundaries)
    for stream, flow in (("air_1", 1), ("air_2", 3)):
        assert figures[f"streams.{stream}.{DROP}"] == approx(flow * slot_drop(HEIGHT / 2), rel=1e-4)
        assert figures[f"streams.{stream}.outlet_temperature_K"] == approx(302.5, abs=1e-3)
