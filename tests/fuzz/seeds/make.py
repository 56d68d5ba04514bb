"""Writes the seeds for Selafin and for NetCDF's header into the working directory. It needs netCDF4."""

import struct
from pathlib import Path

import netCDF4


def selafin(order, real, names, corners):
    def record(code, *values):
        body = struct.pack(order + code * len(values), *values)
        mark = struct.pack(order + "i", len(body))
        return mark + body + mark

    dated = corners == 4
    elements = [1, 2, 5, 4, 2, 3, 6, 5] if corners == 4 else [1, 2, 5, 1, 5, 4, 2, 3, 6, 2, 6, 5]
    parts = [record("80s", b"A seed"), record("i", len(names), 0)]
    parts += [record("32s", name.ljust(32).encode()) for name in names]
    parts += [record("i", 1, 0, 0, 0, 0, 0, 0, 0, 0, dated), record("i", 2020, 1, 1, 0, 0, 0) * dated]
    parts += [record("i", len(elements) // corners, 6, corners, 1), record("i", *elements)]
    parts += [record("i", *range(6)), record(real, 0, 1, 2, 0, 1, 2), record(real, 0, 0, 0, 1, 1, 1)]
    for time in (5, 10):
        parts += [record(real, time), record(real, *range(6)) * len(names)]
    return b"".join(parts)


Path("single.slf").write_bytes(selafin(">", "f", ["VELOCITY U", "VELOCITY V", "WATER DEPTH"], 3))
Path("double.slf").write_bytes(selafin("<", "d", ["VITESSE U", "VITESSE V", "SURFACE LIBRE", "FOND"], 4))

for version, kind in (1, "CLASSIC"), (2, "64BIT_OFFSET"), (5, "64BIT_DATA"):
    with netCDF4.Dataset(f"classic-{version}.nc", "w", format=f"NETCDF3_{kind}") as file:
        file.title = "A seed"
        file.createDimension("time", None)
        file.createDimension("node", 3)
        file.createVariable("x", "f4", ["node"]).units = "m"
        file.createVariable("time", "f8", ["time"])[:] = [0, 1]
        file.createVariable("h", "i2", ["time", "node"], fill_value=-1)[:] = 1
Path("superblock.nc").write_bytes(
    b"\x89HDF\r\n\x1a\n\2\10\10\0" + struct.pack("<4q", 0, -1, 64, 48).ljust(52)
)
