"""Fit the coefficients of model/weather/decomposition.py, and print the line to put there.

It takes least squares of the yearly DNI that heliomap makes from the Global Solar Atlas's GHI,
against their DNI. `tools/validate.py beam.left_out_squares` judges the result.
"""

import sys
from pathlib import Path

import numpy as np

from heliomap.model.weather.decomposition import HazeCoefficients

FIRST_GUESS = HazeCoefficients(dust=0.1, reach=20, depth=2, turbidity=1, south=0, snow=1)
STEPS = 5  # of Gauss and Newton

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
    from validation.beam import linearised

    fitted = np.array(FIRST_GUESS)
    for _ in range(STEPS):
        errors, slopes = linearised(fitted)
        print(f"Bias {errors.mean():.2f} %, RMS {np.sqrt((errors**2).mean()):.2f} %", flush=True)
        fitted -= np.linalg.lstsq(slopes, errors)[0]
    print("FITTED =", HazeCoefficients(*(float(f"{value:.3g}") for value in fitted)))
