"""The flat map on which a site that is given in longitude and latitude (WGS 84) is simulated."""

from dataclasses import dataclass

import numpy as np

from simzo.arrays import Matrix, Vector

EQUATOR_RADIUS = 6_378_137.0
MEAN_RADIUS = 6_371_008.8
_FLATTENING = 1 / 298.257223563


@dataclass(frozen=True)
class Projection:
    """Turns rows of (longitude, latitude) into metres east and north of a site's middle, and back.

    `around` makes one for the nodes. It is kept, so that walls and readings come to lie on the same map.
    """

    middle: tuple[float, float]  # longitude and latitude, in radians
    crs: str | None = None  # the reference system of the file's own x and y, if it had no degrees

    @classmethod
    def around(cls, degrees: Matrix, crs: str | None = None) -> "Projection":
        """The map whose middle is the mean of these places."""
        x, y, z = _directions(degrees).mean(axis=0)
        return cls((np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))), crs)

    def angles(self, degrees: Matrix) -> Vector:
        """The angle at the Earth's centre between each place and the middle."""
        angles: Vector = np.arccos(np.clip(_directions(degrees) @ self._axes()[0], -1, 1))
        return angles

    def metres(self, degrees: Matrix) -> Matrix:
        """Each place, at its distance over the ground from the middle."""
        up, plane = self._axes()
        angles = self.angles(degrees)
        flat = (_on_ellipsoid(_directions(degrees)) - _on_ellipsoid(up[None])) @ plane
        # Near the far side of the Earth the ellipsoid's small correction would be magnified without bound.
        far = angles * MEAN_RADIUS / np.maximum(np.linalg.norm(flat, axis=1), 1e-9)
        metres: Matrix = flat * np.where(angles < 1, 1 / np.sinc(angles / np.pi), far)[:, None]
        return metres

    def degrees(self, metres: Matrix) -> Matrix:
        """The inverse of `metres`. It inverts a sphere, and each pass cuts the error a hundredfold."""
        up, plane = self._axes()
        aim = metres / MEAN_RADIUS
        for _ in range(5):
            angles = np.linalg.norm(aim, axis=1, keepdims=True)
            x, y, z = (np.cos(angles) * up + np.sinc(angles / np.pi) * aim @ plane.T).T
            degrees: Matrix = np.degrees(np.column_stack((np.arctan2(y, x), np.arctan2(z, np.hypot(x, y)))))
            aim = aim + (metres - self.metres(degrees)) / MEAN_RADIUS
        return degrees

    def _axes(self) -> tuple[Vector, Matrix]:
        """The direction up at the middle, and the directions east and north as two columns."""
        up = _directions(np.degrees([self.middle]))[0]
        east = np.array([-np.sin(self.middle[0]), np.cos(self.middle[0]), 0])
        return up, np.column_stack((east, np.cross(up, east)))


def great_circle(one: Matrix, other: Matrix) -> Vector:
    """Metres between rows of (longitude, latitude), on a sphere."""
    chords = np.linalg.norm(_directions(one) - _directions(other), axis=1)
    metres: Vector = 2 * MEAN_RADIUS * np.arcsin(np.minimum(chords / 2, 1))
    return metres


def _directions(degrees: Matrix) -> Matrix:
    """The unit vector that points up at each place."""
    east = np.radians(degrees[:, 0])
    north = np.radians(degrees[:, 1])
    return np.column_stack((np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)))


def _on_ellipsoid(ups: Matrix) -> Matrix:
    """The point on the ground below each direction up, in metres from the Earth's centre."""
    squared = _FLATTENING * (2 - _FLATTENING)  # the eccentricity
    return EQUATOR_RADIUS / np.sqrt(1 - squared * ups[:, 2:] ** 2) * ups * (1, 1, 1 - squared)
