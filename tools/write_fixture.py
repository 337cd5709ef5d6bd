"""Write tests/fixtures/format-N: what this version stores, for every later one to open.

Run it once, before a format is first released. The weather is the tests' made-up climate.
"""

import json
import os
import shutil
import sys
from pathlib import Path

import heliomap
from heliomap.cli.main import main
from heliomap.model.version import FORMAT

TESTS = Path(__file__).resolve().parent.parent / "tests"
FOLDER = TESTS / "fixtures" / f"format-{FORMAT}"

PLACE, BOX = (43.5, 76.5), (76, 43, 78, 44)
SOURCES = {
    "power-hourly": {"region": PLACE, "years": 2020},
    "power-daily": {"region": BOX, "years": "2019-2020"},
    "power-climatology": {"region": BOX},
    "mine": {},
}
STUDY = {
    "region": BOX,
    "weather": "power-daily",
    "years": "2019-2020",
    "mounts": ["fixed", "hsat"],
    "plant": {"module": "topcon", "hsat": {"gcr": 0.3}},
    "costs": {"inflation": 2, "items": {"array": {"price": 900, "per": "kwp", "life": 20}}},
    "off_grid": {"load": {"appliances": [{"power": 200, "hours": 5, "months": "May-Aug"}]}},
}
BESIDES = {
    "cache": "cache",
    "offline": True,
    "site": PLACE,
    "schedule": {"cron": "0 3 * * 1", "timezone": "Asia/Almaty", "keep": 2},
    "tracker": {"survival_wind": 30},
    "variants": [{"name": "Small", "mount": "hsat", "modules": 2}],
    "sensitivity": [{"input": "costs.inflation", "range": [1, 5]}],
}


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(part)}" for key, part in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml, value))}]"
    return json.dumps(value)


def write():
    Path("mine.csv").write_text(
        "month,ghi\n" + "".join(f"{m},{6 - abs(m - 6.5) * 0.8:.1f}\n" for m in range(1, 13))
    )
    assert main(["import", "mine.csv", "--name", "mine", "--at", "43.5,76.5"]) == 0
    means = {}
    for name, options in SOURCES.items():
        weather = heliomap.open_weather(name, **options)
        figures = {key: float(data.mean(dtype=float)) for key, data in weather.items()}
        means[name] = {"options": options, "means": figures}
    Path("means.json").write_text(json.dumps(means, indent=1) + "\n")
    heliomap.open_weather("power-daily", PLACE, "2019-2020", tmy="sandia")
    result = heliomap.run(heliomap.Study(**STUDY, out="out"))
    # The study as the product spells it out, with the keys that a map does not keep.
    study = json.loads(result.attrs["study"]) | BESIDES
    Path("study.toml").write_text("".join(f"{key} = {toml(part)}\n" for key, part in study.items()))
    Path("out/potential.nc").rename("potential.nc")
    Path("mine.csv").unlink()
    for folder in ("out", "cache/locks"):
        shutil.rmtree(folder)


if __name__ == "__main__":
    sys.path.insert(0, str(TESTS))
    from support.server import running_services

    FOLDER.mkdir(parents=True)  # fails if it is there: a released fixture never changes
    os.chdir(FOLDER)
    with running_services() as server:
        os.environ.update(HELIOMAP_POWER_URL=server.url, HELIOMAP_CACHE="cache")
        write()
