"""From WGS84 latitude and longitude to east and north of a scene's origin.

A place is a row of latitude and longitude, in degrees.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...math.arrays import Floats, divide, norm

RADIUS = 6_378_137.0
_FLATTENING = 1 / 298.257223563
_ECCENTRICITY_SQUARED = _FLATTENING * (2 - _FLATTENING)


@dataclass(frozen=True)
class MapFrame:
    """The map projection of a scene, and its origin."""

    # The place that is at x = y = 0. None leaves it to the first import.
    origin: tuple[float, float] | None = None
    # "LOCAL", "BLOSM", "WEB_MERCATOR" or "UTM".
    projection: str = "LOCAL"
    metres_per_unit: float = 1.0
    # The central meridian of the UTM zone.
    meridian: float = 0.0

    def project(self, places: Floats) -> Floats:
        """Give metres east and north of the origin."""
        assert self.origin is not None
        if self.projection == "LOCAL":
            return _azimuthal_equidistant(places, self.origin)
        latitude, longitude = np.radians(np.vstack([self.origin, places])).T
        middle = np.radians(self.meridian) if self.projection == "UTM" else longitude[0]
        delta_longitude = (longitude - middle + np.pi) % (2 * np.pi) - np.pi
        flatten = {"BLOSM": _transverse_mercator, "WEB_MERCATOR": _mercator, "UTM": _utm}[
            self.projection
        ]
        flat = flatten(latitude, delta_longitude)
        return np.column_stack([flat.imag - flat.imag[0], flat.real - flat.real[0]])[1:]


def middle_of(places: Floats) -> tuple[float, float]:
    """The middle of the places' bounding box in 3D, so that poles and the date line do no harm."""
    normals = _normals(places)
    x, y, z = (normals.min(axis=0) + normals.max(axis=0)) / 2
    return float(np.degrees(np.arctan2(z, np.hypot(x, y)))), float(np.degrees(np.arctan2(y, x)))


def steps_between(places: Floats) -> Floats:
    """Measure the metres from each place to the next."""
    return _arc_lengths(norm(np.diff(_to_ecef(places), axis=0)))


def _normals(places: Floats) -> Floats:
    """The unit normals of the ellipsoid (n-vectors), shape (n, 3)."""
    latitude, longitude = np.radians(places).T
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])


def _to_ecef(places: Floats) -> Floats:
    """Earth-centred, Earth-fixed coordinates on the WGS84 ellipsoid, shape (n, 3)."""
    normals = _normals(places)
    return (
        normals
        * (1, 1, 1 - _ECCENTRICITY_SQUARED)
        * RADIUS
        / np.sqrt(1 - _ECCENTRICITY_SQUARED * normals[:, 2:] ** 2)
    )


def _arc_lengths(chords: Floats) -> Floats:
    """The great-circle length over each chord: 2 R asin(chord / 2R)."""
    return 2 * RADIUS * np.arcsin(np.minimum(chords / (2 * RADIUS), 1))


def _azimuthal_equidistant(places: Floats, origin: tuple[float, float]) -> Floats:
    """The azimuthal equidistant projection, which keeps bearings and distances from the origin."""
    centre, longitude = np.array([origin]), np.radians(origin[1])
    east = np.array([-np.sin(longitude), np.cos(longitude), 0])
    chords = _to_ecef(places) - _to_ecef(centre)
    flat = np.column_stack([chords @ east, chords @ np.cross(_normals(centre)[0], east)])
    return flat * divide(_arc_lengths(norm(chords)), np.hypot(*flat.T))[:, None]


# These take radians, and give north + i * east.


def _mercator(latitude: Floats, delta_longitude: Floats) -> Floats:
    """The spherical Mercator projection, as in Web Mercator."""
    return RADIUS * (np.arcsinh(np.tan(latitude)) + 1j * delta_longitude)


def _transverse_mercator(latitude: Floats, delta_longitude: Floats) -> Floats:
    """The spherical transverse Mercator projection."""
    across = np.clip(np.cos(latitude) * np.sin(delta_longitude), -1 + 1e-12, 1 - 1e-12)
    return RADIUS * (
        np.arctan2(np.tan(latitude), np.cos(delta_longitude)) + 1j * np.arctanh(across)
    )


def _utm(latitude: Floats, delta_longitude: Floats) -> Floats:
    """UTM without its false origin, by three terms of Krueger's series, good to a millimetre."""
    n, e = _FLATTENING / (2 - _FLATTENING), np.sqrt(_ECCENTRICITY_SQUARED)
    isometric = np.arcsinh(np.tan(latitude)) - e * np.arctanh(e * np.sin(latitude))
    sphere = _transverse_mercator(np.arctan(np.sinh(isometric)), delta_longitude) / RADIUS
    terms = (n / 2 - 2 * n**2 / 3 + 5 * n**3 / 16, 13 * n**2 / 48 - 3 * n**3 / 5, 61 * n**3 / 240)
    series = sphere + sum(term * np.sin(2 * k * sphere) for k, term in enumerate(terms, 1))
    return 0.9996 * RADIUS / (1 + n) * (1 + n**2 / 4) * series
