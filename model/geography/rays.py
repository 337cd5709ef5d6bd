"""Trace rays from points on the terrain to their horizons."""

import numpy as np

from ..kernel.jit import HALF, ONE, ZERO, Floats, compiled, f32

# Stands for unknown terrain, since compiled code must not meet a NaN. It never makes a horizon.
NO_HEIGHT = -1e6


@compiled
def trace(
    height: Floats, points: Floats, bearings: Floats, distances: Floats, top: float, rises: Floats
) -> None:
    """Raise `rises`, on (point, bearing), to the tangent of the terrain's highest elevation angle.

    `height` is in metres on rows northwards and columns eastwards, nowhere above `top`. A point is
    its row, its column, the eye's height, the rows and columns in a metre, the tangent of its
    latitude and the Earth's radius. A bearing is the sine and cosine of an azimuth. The terrain is
    sampled bilinearly, at each of the `distances`, which are metres and ascend.
    """
    last_row, last_column = f32(height.shape[0] - 1), f32(height.shape[1] - 1)
    for n in range(len(points)):
        row, column, eye = points[n, 0], points[n, 1], points[n, 2]
        drop, convergence = HALF / points[n, 6], points[n, 5] / points[n, 6]
        for way in range(len(bearings)):
            east, north = bearings[way, 0], bearings[way, 1]
            # A great circle, to second order: it bends towards the equator.
            up, bend_up = north * points[n, 3], -HALF * east * east * convergence * points[n, 3]
            along = east * points[n, 4]
            bend_along, best = along * north * convergence, rises[n, way]
            for distance in distances:
                line = eye + distance * (best + distance * drop)
                y = row + distance * (up + distance * bend_up)
                x = column + distance * (along + distance * bend_along)
                if line >= top or y < ZERO or x < ZERO or y >= last_row or x >= last_column:
                    break
                i, j = np.uint32(y), np.uint32(x)
                k, m = i + np.uint32(1), j + np.uint32(1)
                dy, dx = y - f32(i), x - f32(j)
                south = height[i, j] * (ONE - dx) + height[i, m] * dx
                terrain = south + dy * (height[k, j] * (ONE - dx) + height[k, m] * dx - south)
                if terrain > line:
                    best += (terrain - line) / distance
            rises[n, way] = best
