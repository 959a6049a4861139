"""One stretch of weather, written in each format. Its source is the TMY3 year that pvlib ships."""

import functools
import json
from pathlib import Path

import pandas as pd
import pvlib

YEAR = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
LATITUDE, LONGITUDE, ZONE = 36.1, -79.95, -5
SITE = {"site.latitude": LATITUDE, "site.longitude": LONGITUDE, "site.timezone": ZONE}
NAMES = ["ghi", "dni", "dhi", "temp_air", "wind_speed"]
FIRST, COUNT = 24 * 193, 48  # 13 and 14 July


@functools.cache
def year():
    """By the end of each hour."""
    return pvlib.iotools.read_tmy3(YEAR)[0][NAMES]


def rows():
    return year().iloc[FIRST : FIRST + COUNT]


def tmy3():
    lines = YEAR.read_text().splitlines()
    return "\n".join(lines[:2] + lines[2 + FIRST : 2 + FIRST + COUNT]) + "\n"


def epw(comment="none", zone=ZONE):
    lines = [f"LOCATION,Málaga,NC,USA,TMY3,723170,{LATITUDE},{LONGITUDE},{ZONE},273.0"]
    lines += ["DESIGN CONDITIONS,0", "TYPICAL/EXTREME PERIODS,0", "GROUND TEMPERATURES,0"]
    lines += ["HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0", "COMMENTS 1,none", f"COMMENTS 2,{comment}"]
    lines.append("DATA PERIODS,1,1,Data,Sunday,7/13,7/14")
    for end, row in rows().iterrows():
        start, cells = end + pd.Timedelta(hours=zone - ZONE - 1), [9999] * 35
        cells[:7] = start.year, start.month, start.day, start.hour + 1, 60, "?9?9", row.temp_air
        cells[13:16], cells[21] = (row.ghi, row.dni, row.dhi), row.wind_speed
        lines.append(",".join(map(str, cells)))
    return "\n".join(lines) + "\n"


def _pvgis_rows():
    table = rows().set_axis(["G(h)", "Gb(n)", "Gd(h)", "T2m", "WS10m"], axis=1)
    starts = (table.index - pd.Timedelta(hours=1)).tz_convert("UTC")
    return table.set_axis(starts.strftime("%Y%m%d:%H%M").rename("time(UTC)"))


def pvgis():
    head = f"Latitude (decimal degrees): {LATITUDE}\nLongitude (decimal degrees): {LONGITUDE}\n"
    head += "Elevation (m): 273.0\nIrradiance Time Offset (h): 0.5\nmonth,year\n7,1981\n"
    return head + _pvgis_rows().to_csv() + "\nT2m: 2-m air temperature\n"


def pvgis_json():
    place = {"latitude": LATITUDE, "longitude": LONGITUDE, "irradiance_time_offset": 0.5}
    outputs = {"months_selected": [], "tmy_hourly": _pvgis_rows().reset_index().to_dict("records")}
    return json.dumps({"inputs": {"location": place}, "outputs": outputs, "meta": {"inputs": {}}})


def pvgis_on_plane(tilt, bearing):
    table, middles = rows(), rows().index - pd.Timedelta(minutes=30)
    sun = pvlib.solarposition.get_solarposition(middles, LATITUDE, LONGITUDE).set_axis(table.index)
    parts = pvlib.irradiance.get_total_irradiance(
        tilt, bearing, sun.apparent_zenith, sun.azimuth, table.dni, table.ghi, table.dhi, albedo=0.2
    )[["poa_direct", "poa_sky_diffuse", "poa_ground_diffuse"]].join(table[NAMES[3:]])
    parts.index = middles.tz_convert("UTC").strftime("%Y%m%d:%H%M").rename("time")
    head = f"Latitude (decimal degrees):\t{LATITUDE}\nLongitude (decimal degrees):\t{LONGITUDE}\n"
    head += f"\nSlope: {tilt} deg.\nAzimuth: {bearing - 180} deg.\n"
    return head + parts.to_csv(header=["Gb(i)", "Gd(i)", "Gr(i)", "T2m", "WS10m"])


def logger(pattern="%Y-%m-%d %H:%M", heading="time", table=None):
    table = rows() if table is None else table
    return table.set_axis(table.index.strftime(pattern).rename(heading)).to_csv()


def campbell():
    head = '"TOA5","MET","CR1000"\nTIMESTAMP,Global_Wm2_Avg,Direct_Wm2_Avg,Diffuse_Wm2_Avg,'
    head += "AirTC_Avg,WS_ms_Mean,WS_ms_Std,Panel_Temp_C_Avg\nTS,,,,Deg C,meters/second,,\n,Avg\n"
    table = rows().assign(deviation=9.0, panel=60.0)
    return head + logger("%m/%d/%Y %H:%M", table=table).partition("\n")[2]
