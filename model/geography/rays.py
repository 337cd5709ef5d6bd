"""Trace rays from points on the terrain to their horizons."""

from typing import NamedTuple

import numpy as np

from ..kernel.jit import HALF, ONE, ZERO, Floats, Ints, compiled, f32, scalar

# Stands for unknown terrain, since compiled code must not meet a NaN. It never makes a horizon.
NO_HEIGHT = -1e6

# Steps that are taken together. With more, a ray runs on for longer after it has cleared the top.
_STEPS_AT_ONCE = 64


class Steps(NamedTuple):
    """Hold the working arrays for the steps of a ray that are taken together."""

    pixel: Ints  # the flat index of the pixel to the south-west
    northwards: Floats  # from that pixel, as a fraction of one
    eastwards: Floats
    per_metre: Floats  # one over the distance, or 0 outside the grid
    south_west: Floats  # elevations in m
    south_east: Floats
    north_west: Floats
    north_east: Floats
    rise: Floats  # the tangent of the elevation angle

    @classmethod
    def allocate(cls) -> "Steps":
        """Return working arrays for one thread."""
        pixel, *others = np.zeros((len(cls._fields), _STEPS_AT_ONCE), np.float32)
        return cls(pixel.view(np.int32), *others)


@scalar
def _highest_rise(
    height: Floats, distances: Floats, eye: float, drop: float, best: float, steps: Steps
) -> float:
    """Return the steepest rise from the eye to the terrain at these steps, or `best` if higher.

    `drop` is the Earth's curvature: the fall of the horizontal in m, over the distance squared.
    """
    flat, width, one = height.reshape(height.size), np.uint64(height.shape[1]), np.uint64(1)
    # Scattered reads are not vectorised, so they have a loop to themselves.
    for n in range(len(distances)):
        pixel = np.uint64(steps.pixel[n])
        steps.south_west[n], steps.south_east[n] = flat[pixel], flat[pixel + one]
        steps.north_west[n], steps.north_east[n] = flat[pixel + width], flat[pixel + width + one]
    for n in range(len(distances)):
        dx = steps.eastwards[n]
        south = steps.south_west[n] * (ONE - dx) + steps.south_east[n] * dx
        north = steps.north_west[n] * (ONE - dx) + steps.north_east[n] * dx
        terrain = south + steps.northwards[n] * (north - south)
        steps.rise[n] = max((terrain - eye) * steps.per_metre[n] - distances[n] * drop, best)
    # Positive floats sort as their bits do, and only a maximum of integers is vectorised.
    bits, highest = steps.rise.view(np.int32), np.int32(0)
    for n in range(len(distances)):
        highest = max(highest, bits[n])
    return float(np.int32(highest).view(np.float32))


@compiled
def trace(
    height: Floats, points: Floats, bearings: Floats, distances: Floats, top: float, steps: Steps,
    rises: Floats,
) -> None:  # fmt: skip
    """Fill `rises`, on (point, bearing), with the tangent of the horizon's elevation, or with 0.

    `height` is in metres on rows northwards and columns eastwards, nowhere above `top`. A point is
    its row, its column, the eye's height, the rows and columns in a metre, the tangent of its
    latitude and the Earth's radius. A bearing is the sine and cosine of an azimuth. The terrain is
    sampled bilinearly, at each of the `distances`, which are metres and ascend.
    """
    last_row, last_column = f32(height.shape[0] - 1), f32(height.shape[1] - 1)
    width = np.int32(height.shape[1])
    for n in range(len(points)):
        row, column, eye = points[n, 0], points[n, 1], points[n, 2]
        drop, convergence = HALF / points[n, 6], points[n, 5] / points[n, 6]
        for way in range(len(bearings)):
            east, north = bearings[way, 0], bearings[way, 1]
            # A great circle, to second order: it bends towards the equator.
            up, bend_up = north * points[n, 3], -HALF * east * east * convergence * points[n, 3]
            along = east * points[n, 4]
            bend_along, best = along * north * convergence, ZERO
            for first in range(0, len(distances), _STEPS_AT_ONCE):
                some = distances[first : first + _STEPS_AT_ONCE]
                if eye + some[0] * (best + some[0] * drop) >= top:
                    break
                for k in range(len(some)):
                    y = row + some[k] * (up + some[k] * bend_up)
                    x = column + some[k] * (along + some[k] * bend_along)
                    is_inside = (y >= ZERO) & (x >= ZERO) & (y < last_row) & (x < last_column)
                    y, x = y if is_inside else ZERO, x if is_inside else ZERO
                    i, j = np.int32(y), np.int32(x)
                    steps.pixel[k] = i * width + j
                    steps.northwards[k], steps.eastwards[k] = y - f32(i), x - f32(j)
                    steps.per_metre[k] = ONE / some[k] if is_inside else ZERO
                if steps.per_metre[0] == ZERO:
                    break
                best = f32(_highest_rise(height, some, eye, drop, best, steps))
            rises[n, way] = best
