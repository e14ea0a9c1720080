"""Expected figures that have no closed form, or that several tests share.

`core/test_figures.py` works each one out again with SciPy or pyproj, and none of the product.
They are written out here because a Blender program has neither library.
"""

from typing import NamedTuple


class Hairpin(NamedTuple):
    """A kind of path through `cases.HAIRPIN`."""

    length: float
    at_u: tuple  # At u = 2.5.
    halfway: tuple


HERMITE = Hairpin(90.78063015, (11.5, 1.3125, 1.65625), (-7.197556, 19.270057, 1.183670))
# Tension 0.5 and smoothing 3.
TENSE_HERMITE = Hairpin(85.36065369, (10.833333, 1.4375, 1.71875), (-6.533862, 19.240740, 1.177478))
# Alpha 0.5.
CATMULL_ROM = Hairpin(
    86.56318692, (10.732660, 1.492960, 1.746480), (-6.572049, 19.197486, 1.188955)
)
CLOSED_CATMULL_ROM = Hairpin(
    123.33502397, (10.732660, 1.492960, 1.746480), (10.464273, 23.640141, -0.525837)
)
# Alpha 0.
M_SPLINE = Hairpin(96.05639288, (11.629509, 1.553719, 1.509168), (-6.892737, 19.590906, 1.129620))
CLOSED_M_SPLINE = Hairpin(
    140.98234879, (11.363839, 1.439732, 1.478795), (11.097614, 22.221626, -0.233939)
)
# The length of M_SPLINE by each fixed method, at eight steps a segment.
AT_EIGHT_STEPS = {
    "euler": 96.078654,
    "improved_euler": 96.056509,
    "rk4": 96.056309,
    "chords": 95.911575,
}

# Catmull-Roms of alpha 0.5: through `cases.ZIGZAG` and drone_waypoints.csv, and closed through
# `cases.TWISTED_LOOP`.
ZIGZAG_LENGTH = 1456.986729
DRONE_LENGTH = 4.876695
TWISTED_LOOP_LENGTH = 53.053949
# Closed M-Splines: of alpha 0 through `cases.TRIANGLE`, and of alpha 0.5 through Monza.csv.
TRIANGLE_LENGTH = 34.105551
MONZA_LENGTH = 5790.69399
# The last value in the `s_m` column of Monza_raceline.csv: its publisher's own measure.
RACING_LINE_LENGTH = 439.1691
# A unit circle of four Bezier arcs, stretched to three times its width.
STRETCHED_CIRCLE_LENGTH = 13.366703


class Recorded(NamedTuple):
    """A track in a public GPS file."""

    name: str
    track: int
    fixes: int
    length: float  # Metres, along the geodesics from fix to fix on WGS84.
    seconds: int | None  # From the first fix's time stamp to the last one's.


DRIVE = Recorded("drive.gpx", 0, 104, 2736.0, 514)
RECORDED = [
    DRIVE,
    Recorded("hikes.gpx", 1, 358, 8643.7, None),
    Recorded("hikes.gpx", 2, 176, 2285.05, 4552),
    Recorded("hikes.gpx", 3, 337, 3985.6, 8541),
    Recorded("track.kml", 0, 7, 527.27, 47),
    Recorded("Monza.geojson", 0, 125, 5790.26, None),
    Recorded("drone_mission.csv", 0, 52, 1045.46, None),
]

# The legs of `gps.ROUTE` in metres, as geodesics on WGS84: 0.01° east, and then 0.01° north.
ROUTE_EAST, ROUTE_NORTH = 788.468, 1111.319
# The first leg in Web Mercator, and in the transverse Mercator on a sphere that Blosm uses.
ROUTE_EAST_WEB_MERCATOR, ROUTE_EAST_BLOSM = 1113.195, 787.148
