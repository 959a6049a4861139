"""Whether the tables of a mesh case make sense together. Each fault is a BadKey.

What a script could get wrong too is left to the checks of `Problem`.
"""

from collections.abc import Iterator

from pvt_fem import Medium
from pvt_fem.case.fields import BadKey
from pvt_fem.case.outdoors.ambient import Ambient
from pvt_fem.collectors.own_mesh.tables import FACE_KEYS, MeshTables, stated
from pvt_fem.model.glycols import GLYCOLS
from pvt_fem.model.water import FREEZING_POINT


def check_tables(case: MeshTables) -> None:
    """Raise BadKey for the first key that does not suit the others."""
    if case.pv and not case.collector.front:
        raise BadKey("pv", "is for the cells in collector.front; a drawn region has the key pv")
    _check_liquid(case)
    _check_fluids(case)
    if case.inlets and not any(b.type in ("outlet", "opening") for b in case.boundaries.values()):
        raise BadKey("boundaries", "an inlet needs an outlet or an opening")
    _check_periodic(case)
    _check_sunlight(case)
    _check_long_wave(case)
    _check_weather(case)


def _check_periodic(case: MeshTables) -> None:
    """Each pair is stated once. The partner needs a table only for its key `at`."""
    for name, partner in case.partners.items():
        if partner == name or partner in case.partners:
            reason = "must be another boundary, which names no partner itself"
            raise BadKey(f"boundaries.{name}.partner", reason)
        given = case.boundaries.get(partner)
        if given and given.type != "periodic":
            raise BadKey(f"boundaries.{partner}.type", f'must be "periodic", as {name} is')
        if case.faces or case.is_sunlit or (case.radiation and case.radiation.ordinates):
            raise BadKey(
                f"boundaries.{name}.type",
                "weather, sunlight and discrete ordinates would not see the periodic images. Give "
                "the heat as a heat_flux, and use view factors",
            )
    for name, given in case.boundaries.items():
        if given.type == "periodic" and not (given.partner or name in case.partners.values()):
            raise BadKey(f"boundaries.{name}.partner", "is required")


def _keys_of_vapour(case: MeshTables) -> Iterator[str]:
    if case.phase_change:
        yield "phase_change"
    has_dew = case.faces or (case.liquid is None and any(b.h for b in case.boundaries.values()))
    if case.ambient.relative_humidity is not None and not has_dew:
        yield "ambient.relative_humidity"
    for name in stated(case.boundaries, "relative_humidity"):
        yield f"boundaries.{name}.relative_humidity"


def _check_water_is_liquid(case: MeshTables) -> None:
    given = {
        f"boundaries.{n}.temperature": b.temperature
        for n, b in case.boundaries.items()
        if b.is_open
    }
    given["ambient.temperature"] = case.ambient.temperature
    given["time.initial_temperature"] = case.time.initial_temperature if case.time else None
    for key, temperature in given.items():
        if temperature and not FREEZING_POINT <= temperature < case.vapour.boils_at - 1:
            raise BadKey(key, "the water would freeze or boil, which is not modelled")


def _check_liquid(case: MeshTables) -> None:
    """What two phases need, and what needs them."""
    if case.liquid is None:
        needing = [f"boundaries.{name}.liquid" for name, b in case.boundaries.items() if b.liquid]
        needing += [f"regions.{name}.porosity" for name in stated(case.regions, "porosity")]
        for key in (*needing, *_keys_of_vapour(case)):
            raise BadKey(key, "needs two phases; add the table [liquid]")
        return
    if not case.has_fluid:
        raise BadKey("liquid", "no region is air or water")
    if case.time is None:
        raise BadKey("time.end", "is required: air and water together have no steady solve")
    if case.time.start == "steady":
        raise BadKey("time.start", "two phases start from rest")
    if case.fluid.name != "air":
        raise BadKey("fluid.name", "with two phases [fluid] is the air")
    if case.collector.axis:
        raise BadKey("collector.axis", "two phases need a planar mesh")
    if case.model.turbulence not in ("auto", "laminar"):
        raise BadKey("model.turbulence", "two phases are laminar")
    if case.radiation:
        raise BadKey("radiation", "long-wave exchange does not follow a moving surface")
    if case.is_sunlit and case.optics.model != "stack":
        raise BadKey("optics.model", 'two phases need "stack"')
    if case.has_gaps:
        raise BadKey("regions", "with two phases no region can be a sealed gap")
    for key in ("anti_reflection", "scattering_coefficient"):
        if any(getattr(region, key) for region in case.regions.values()):
            raise BadKey("regions", f"with two phases no region can have the key {key}")
    for name, given in case.boundaries.items():
        if given.profile == "developed":
            raise BadKey(f"boundaries.{name}.profile", 'two phases need "parabolic"')
    if case.liquid.evaporates:
        _check_water_is_liquid(case)
    elif key := next(_keys_of_vapour(case), ""):
        raise BadKey(key, "has no effect with liquid.evaporates = false")


def _check_fluids(case: MeshTables) -> None:
    fluids = case.fluid_regions
    materials = {region.material for region in fluids.values()}
    if fluids and case.fluid.name not in materials and not case.liquid:
        raise BadKey("fluid.name", f"no region has the material {case.fluid.name}")
    is_unused = not fluids and case.fluid.name != "air"
    if is_unused and case.network and case.fluid.label != case.network.fluid.label:
        raise BadKey("fluid", "is for regions, and none is a fluid; the pipes take network.fluid")
    for name, region in fluids.items():
        if case.liquid and (region.fluid or region.turbulence):
            raise BadKey(f"regions.{name}", "with two phases it has no fluid or turbulence")
        is_glycol = region.material in GLYCOLS
        if is_glycol and case.liquid:
            raise BadKey(f"regions.{name}.material", "with two phases the liquid is water")
        if is_glycol and not region.fluid and region.material != case.fluid.name:
            raise BadKey(f"regions.{name}.fluid.fraction", "is required for a glycol")
        if case.faces and region.material != "air" and not case.liquid:  # frost is allowed
            if len(materials) > 1:
                continue  # only the mesh says which fluid enters where
            for inlet, given in case.inlets.items():
                key = f"boundaries.{inlet}.temperature"
                case.fluid_of(region).check(case.temperature_at(given), key)
        elif region.material == case.fluid.name or case.liquid:  # another may come from indoors
            case.fluid_of(region).check(case.ambient.temperature, "ambient.temperature")


def _check_sunlight(case: MeshTables) -> None:
    """The optics, the sunlit boundaries, and the light of the cells."""
    is_traced = case.optics.model != "absorptance"
    is_stack = case.optics.model == "stack" and not case.liquid
    if not case.is_sunlit and (is_traced or case.sun.time or case.ambient.irradiance != 1000):
        reason = "no sunlight enters; give some boundary sunlit = true, or weather = true"
        raise BadKey("boundaries", reason)
    if case.is_sunlit and case.collector.axis:
        raise BadKey("collector.axis", "sunlight is not axisymmetric; give a heat_flux instead")
    for name, region in case.regions.items():
        if region.absorptance is None and not is_traced:
            region.check_unused(f"regions.{name}")
        if is_stack and region.scattering_coefficient:
            reason = 'needs optics.model = "discrete_ordinates"'
            raise BadKey(f"regions.{name}.scattering_coefficient", reason)
        if region.pv and region.pv.diode and not (region.pv.area or case.faces):
            reason = "is required by the single-diode model, unless a face has weather"
            raise BadKey(f"regions.{name}.pv.area", reason)
        is_lit = region.pv and region.pv.incident_power is None
        if is_lit and is_traced and not is_stack and region.is_clear:
            raise BadKey(f"regions.{name}.absorptance", "is required to make the cells opaque")
    if len({region.pv.cut_off for region in case.regions.values() if region.pv}) > 1:
        raise BadKey("regions", "all cells must have the same pv.cut_off")


def _check_long_wave(case: MeshTables) -> None:
    """The method, its bands and its media."""
    radiation = case.radiation
    if radiation is None:
        needing = [f"regions.{name}.infrared" for name, r in case.regions.items() if r.infrared]
        if not case.has_gaps:
            needing += [f"regions.{name}.emissivity" for name in stated(case.regions, "emissivity")]
        for name, given in case.boundaries.items():
            if given.inner_emissivity is not None and not case.has_gaps:
                needing.append(f"boundaries.{name}.inner_emissivity")
            if given.window and not case.is_sunlit:
                needing.append(f"boundaries.{name}.window")
        if needing:
            raise BadKey(needing[0], "needs the table [radiation]")
        return
    if not (case.infrared_media or case.has_gaps):
        raise BadKey("radiation", "no region is air, or has the key infrared")
    if radiation.band_edges != sorted(set(radiation.band_edges)):
        raise BadKey("radiation.band_edges", "the wavelengths must increase")
    if radiation.ordinates and case.collector.axis:
        raise BadKey("radiation.method", "discrete ordinates need a planar model")
    needs_ordinates = 'needs radiation.method = "discrete_ordinates"'
    bands = len(radiation.band_edges) + 1
    if bands > 1 and not radiation.ordinates:
        raise BadKey("radiation.band_edges", needs_ordinates)
    for name, medium in case.infrared_media.items():
        if {len(medium.absorption), len(medium.scattering)} - {1, bands}:
            reason = f"a list needs one value for each of {bands} bands"
            raise BadKey(f"regions.{name}.infrared", reason)
        if medium != Medium() and not radiation.ordinates:
            raise BadKey(f"regions.{name}.infrared", needs_ordinates)


def _check_weather(case: MeshTables) -> None:
    """What needs a face to the weather, and what such a face needs."""
    plain = Ambient()
    if case.ambient.h_back != plain.h_back and not case.backs:
        raise BadKey("ambient.h_back", 'acts on no boundary; give the back weather = "back"')
    if not case.faces:
        keys = [f"ambient.{k}" for k in FACE_KEYS if getattr(case.ambient, k) != getattr(plain, k)]
        keys += [f"boundaries.{name}.weather" for name in case.backs]
        given = {"mounting": case.mounting, "site.wind_height": case.site.wind_height}
        for key in (*keys, *(key for key, value in given.items() if value)):
            raise BadKey(key, "needs a face to the weather; give one boundary weather = true")
        return
    if case.optics.model != "absorptance":
        return
    shares = [boundary.absorptance for boundary in case.boundaries.values()]
    shares += [region.absorptance for region in case.regions.values()]
    most = max([case.optics.absorptance, *filter(None, shares)])
    for name, region in case.regions.items():
        if region.pv and region.pv.efficiency > most:
            raise BadKey(f"regions.{name}.pv.efficiency", "cannot be more than the absorptance")
