"""One route, spelt in each format."""

import io
import json
import zipfile
from datetime import UTC, datetime, timedelta

import numpy as np

# Latitude, longitude, height and seconds. The last two may be None.
ROUTE = [(45.0, 10.0, 100.0, 0), (45.0, 10.01, 110.0, 60), (45.01, 10.01, 90.0, 100)]


def stamp(seconds):
    date = datetime(2024, 1, 31, 23, 59, tzinfo=UTC) + timedelta(seconds=float(seconds))
    return date.isoformat().replace("+00:00", "Z")


def gpx(*routes):
    def point(lat, lon, height, time):
        inner = "" if height is None else f"<ele>{height}</ele>"
        inner += "" if time is None else f"<time>{stamp(time)}</time>"
        return f'<trkpt lat="{lat}" lon="{lon}">{inner}</trkpt>\n'

    tracks = "".join(
        f"<trk><name>Tour {n}</name><trkseg>{''.join(point(*p) for p in route)}</trkseg></trk>"
        for n, route in enumerate(routes, 1)
    )
    return f'<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">{tracks}</gpx>'


def kml(route):
    whens = "".join(f"<when>{'' if p[3] is None else stamp(p[3])}</when>\n" for p in route)
    coords = "".join(f"<gx:coord>{p[1]} {p[0]} {p[2] or ''}</gx:coord>\n" for p in route)
    return f"<kml><Placemark><gx:Track>{whens}{coords}</gx:Track></Placemark></kml>"


def zipped(text, name="doc.kml"):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def kmz(route):
    return zipped(kml(route))


def geojson(route):
    line = [[p[1], p[0]] + [p[2]] * (p[2] is not None) for p in route]
    about = {"coordTimes": [None if p[3] is None else stamp(p[3]) for p in route]}
    geometry = {"type": "LineString", "coordinates": line}
    return json.dumps({"type": "Feature", "properties": about, "geometry": geometry}, indent=1)


def table(route):
    rows = (f"{p[0]},{p[1]},{p[2] or ''},{'' if p[3] is None else stamp(p[3])}\n" for p in route)
    return "Latitude,Longitude,ele,time\n" + "".join(rows)


WRITERS = [gpx, kml, kmz, geojson, table]


def saved(folder, content, name="route.txt"):
    file = folder / name
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return file


def near_equator(east, north):
    """A route with a point a second, from metres."""
    # The metres in a degree of latitude and of longitude, at the equator of WGS84.
    return [
        (y / 110574, x / 111319, 5, t) for t, (x, y) in enumerate(zip(east, north, strict=True))
    ]


def with_a_stop(seed):
    """East at 5 m/s for 40 s, a minute of jitter, and east again."""
    east = np.r_[np.arange(40) * 5.0, np.full(60, 200.0), 205 + np.arange(40) * 5.0]
    noise = np.random.default_rng(seed).normal(0, 1.0, (2, 140)) * (east == 200)
    return near_equator(east + noise[0], noise[1])
