"""Writing VTK's XML format. Loading meshio to do it would take a tenth of a small run."""

import base64
import zlib
from pathlib import Path

import numpy as np

_TYPES = {"f": "Float", "i": "Int", "u": "UInt"}
_BLOCK = 1 << 22  # bytes that are compressed together


def _array(name: str, values: np.ndarray) -> bytes:
    data = values.astype(values.dtype.newbyteorder("<")).tobytes()
    blocks = [zlib.compress(data[at : at + _BLOCK], 1) for at in range(0, len(data), _BLOCK)]
    header = np.array([len(blocks), _BLOCK, (len(data) - 1) % _BLOCK + 1, *map(len, blocks)], "<u4")
    kind = f"{_TYPES[values.dtype.kind]}{8 * values.itemsize}"
    width = f' NumberOfComponents="{values.shape[1]}"' if values.ndim == 2 else ""
    opening = f'<DataArray type="{kind}" Name="{name}"{width} format="binary">'
    encoded = base64.b64encode(header.tobytes()) + base64.b64encode(b"".join(blocks))
    return opening.encode() + encoded + b"</DataArray>\n"


def write_vtu(
    path: Path,
    points: np.ndarray,
    cells: np.ndarray,
    kind: int,
    by_point: dict[str, np.ndarray],
    by_cell: dict[str, np.ndarray],
) -> None:
    """Cells of one `kind`, in VTK's numbers. The arrays' names must need no escaping."""
    topology = {
        "connectivity": cells.ravel(),
        "offsets": cells.shape[1] * np.arange(1, len(cells) + 1),
        "types": np.full(len(cells), kind, dtype=np.uint8),
    }
    parts = {
        "Points": {"Points": points},
        "Cells": topology,
        "PointData": by_point,
        "CellData": by_cell,
    }
    with path.open("wb") as file:
        file.write(
            '<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="0.1" '
            'byte_order="LittleEndian" compressor="vtkZLibDataCompressor">\n<UnstructuredGrid>\n'
            f'<Piece NumberOfPoints="{len(points)}" NumberOfCells="{len(cells)}">\n'.encode()
        )
        for tag, arrays in parts.items():
            file.write(f"<{tag}>\n".encode())
            file.writelines(_array(name, values) for name, values in arrays.items())
            file.write(f"</{tag}>\n".encode())
        file.write(b"</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")
