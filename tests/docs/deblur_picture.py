"""Draws a picture of the manual from an example's output: deblur_picture.py PROGRAM PNG"""

import struct
import subprocess
import sys
import tempfile
import zlib
from pathlib import Path

ZOOM = 4
GAP = b"\xff" * 8  # white, between the panels


def read_panels(program: str) -> list[list[bytes]]:
    """The rows of each square image that the program saves."""
    with tempfile.NamedTemporaryFile("r") as file:
        subprocess.run([program, file.name], check=True)
        side, _, _, *greys = map(int, file.read().removeprefix("P2").split())
    rows = [bytes(greys[k : k + side]) for k in range(0, len(greys), side)]
    return [rows[k : k + side] for k in range(0, len(rows), side)]


def side_by_side(panels: list[list[bytes]]) -> list[bytes]:
    return [
        GAP.join(bytes(grey for grey in row for _ in range(ZOOM)) for row in rows)
        for rows in zip(*panels, strict=True)
        for _ in range(ZOOM)
    ]


def grey_png(rows: list[bytes]) -> bytes:
    header = struct.pack(">IIB4x", len(rows[0]), len(rows), 8)
    pixels = zlib.compress(b"".join(b"\0" + row for row in rows), level=9)
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        for kind, body in ((b"IHDR", header), (b"IDAT", pixels), (b"IEND", b""))
    )


if __name__ == "__main__":
    Path(sys.argv[2]).write_bytes(grey_png(side_by_side(read_panels(sys.argv[1]))))
