"""Word the phrases and sentences that every output of a result shares."""

from collections.abc import Callable, Mapping
from typing import Any

import xarray as xr

from ..model.geography.region import resolution_text
from ..model.geography.terrain import REACH
from ..model.plant.mounts import MOUNTS
from ..model.plant.settings import SOLSTICE, MountSettings, Plant, compass_point, given_azimuth
from ..model.results.layers import TOO_CLOSE

TOWNS_CREDIT = "Towns: GeoNames (CC BY 4.0)."

# A map's page fills these again at a reader's own costs, with `sentence` in numbers/words.js.
# So a field is a bare name, with no format, and takes text.
SENTENCES = {
    "wins_by_cost": "gives the cheapest electricity",
    "wins_by_yield": "yields most per kWp",
    "wins_by_land": "yields most per hectare",
    "winner": "{mount} {wins} on {share} {land}{clearly}",
    "runner_up": "{mount} on {share}{clearly}",
    "clearly": " (clearly on {share})",
    "lead": "{mount} {wins}, {margin} % ahead of {rival}",
    "clear_lead": "{lead}, which is a clear lead.",
    "clear_everywhere": "The lead is clear everywhere.",
    "too_close": "The best mount is too close to call.",
    "too_close_on": "The best mount is too close to call on {share} {land}.",
    "too_close_label": TOO_CLOSE,
    "best_estimate": "On the best estimate, {claim}.",
    "ahead_by_mean": "By the mean over all the land, {mount} is ahead instead.",
    "priced_yield": "{yields}, at {cost} with {whose} costs.",
    "rival": "The closest rival, {mount},",
    "pays_on": (
        "It is taken to cost {extra} to build, and at that price, on the best estimate, it pays on "
        "{share} {land}."
    ),
    "mean_premium": "The price at which it would just pay averages {premium}.",
    "varying_premium": (
        "The price at which it would just pay varies by place, and averages {premium}."
    ),
    "one_cost": "{low} {unit}",
    "cost_range": "{low} to {high} {unit}, half of it for {half} or less",
}

STEP_TITLES = {
    "transposition": "Tilt and tracking",
    "horizon": "Horizon",
    "shading": "Shade of neighbours",
    "glass": "Glass",
    "electrical": "Mismatch in shade",
    "soiling": "Soiling",
    "snow": "Snow",
    "bifacial": "Rear side",
    "low_light": "Low light",
    "temperature": "Temperature",
    "dc": "DC losses",
    "inverter": "Inverter",
    "clipping": "Clipping",
    "drive": "Tracker drive",
}


def sentence(key: str, **fields: str) -> str:
    """Return one of `SENTENCES` with its fields filled in."""
    return SENTENCES[key].format(**fields)


def capitalised(text: str) -> str:
    """Return the text with a capital first letter, and the rest unchanged."""
    return text[0].upper() + text[1:]


def lower_title(mount: str) -> str:
    """Return a mount's title as it stands inside a sentence."""
    return MOUNTS[mount].title.lower()


def number_text(value: float | None, form: str) -> str:
    """Return a figure with a true minus sign, or a dash where it is missing."""
    return "–" if value is None else format(value, form).replace("-", "−")


def plant_of(result: xr.Dataset) -> Plant:
    """Return the plant for which a map or a set of profiles was made."""
    return Plant.model_validate_json(result.attrs["plant"])


def source_title(potential: xr.Dataset) -> str:
    """Return the name of the weather's source, with any calibration."""
    source, reference = potential.attrs.get("source", ""), potential.attrs.get("calibration")
    return f"{source or 'unnamed'}, calibrated on {reference}" if reference else str(source)


def source_sentence(potential: xr.Dataset) -> str:
    """Return the sentence on the weather's source, its period and its cells."""
    text = f"Weather: {source_title(potential) or 'unnamed'}; {potential.attrs['weather_period']}"
    if "lat_bnds" in potential.coords and "lon_bnds" in potential.coords:
        text += f"; {resolution_text(potential)} cells"
    if "source_resolution" in potential.attrs:
        text += f", resampled from the source's {potential.attrs['source_resolution']}"
    if potential.attrs.get("preview"):
        text += "; irradiation smoothed over about 3°"
        if "calibration" in potential.attrs:
            text += " where not calibrated"
    return text + "."


def credits(potential: xr.Dataset) -> list[str]:
    """Return the sentences that the licences of a result's inputs ask of every output."""
    return str(potential.attrs.get("credits", "")).splitlines()


def extent(share: float) -> str:
    """Word a per cent of the land, rounded as the tables round it."""
    if share >= 99.5:
        return "all" if share > 99.9999 else "nearly all"
    return f"{share:.0f} %" if share > 0.5 else "under 1 %" if share > 1e-4 else "none"


def land_phrase(potential: xr.Dataset) -> str:
    """Return "of the land", or "of the usable land" if some is excluded."""
    return "of the usable land" if "usable_share" in potential else "of the land"


def by_mount(texts: Mapping[str, str]) -> str:
    """Return each text with the mounts that it holds for, or the one text if it holds for all."""
    groups: dict[str, list[str]] = {}
    for name, text in texts.items():
        groups.setdefault(text, []).append(name)
    if len(groups) == 1:
        return next(iter(groups))
    return ", ".join(f"{text} ({', '.join(names)})" for text, names in groups.items())


def plant_sentence(potential: xr.Dataset) -> str:
    """Return the sentence on the plant's spacing, module, losses and DC/AC ratio."""
    plant = plant_of(potential)
    mounts = {str(name): plant.for_mount(str(name)) for name in potential["mount"].values}

    def each(word: Callable[[MountSettings], str]) -> str:
        return by_mount({name: word(settings) for name, settings in mounts.items()})

    shading = "no shading" if each(spacing_text) == "0" else "shading by neighbours counted"
    text = (
        f"Plant: GCR {each(spacing_text)}; {shading}; "
        f"module {each(lambda s: getattr(s.module, 'name', ''))}; "
        f"DC losses {each(lambda s: f'{s.losses:g} %')}; DC/AC {each(lambda s: f'{s.dc_ac:g}')}."
    )
    return f"{text} {azimuth_sentence(potential)}".strip()


def azimuth_sentence(potential: xr.Dataset) -> str:
    """Return the sentence on the azimuths that were given, if any.

    The fixed mount's always counts, since gains are over it.
    """
    plant = plant_of(potential)
    parts = [
        f"{name}{'' if key == 'azimuth' else ' axis'} {angle:g}° ({compass_point(angle)})"
        for name in dict.fromkeys(["fixed", *map(str, potential["mount"].values)])
        for key, angle in given_azimuth(plant, name).items()
    ]
    return f"Azimuth: {', '.join(parts)}." if parts else ""


def spacing_text(settings: MountSettings) -> str:
    """Return a mount's GCR, or the rule that chooses it."""
    if settings.max_shading is not None:
        return f"for at most {settings.max_shading:g} % shading"
    if isinstance(settings.gcr, str):
        return "by the solstice rule" if settings.gcr == SOLSTICE else "at its cheapest"
    return f"{settings.gcr:g}"


def steps_in_use(mounts: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """Return the waterfall's steps, without those that change nothing for any mount."""
    used = [
        step
        for step in STEP_TITLES
        if any(abs(m["waterfall"][step]) > 0.004 for m in mounts.values())
    ]
    return used or ["transposition"]


def waterfall_values(figures: Mapping[str, Any], steps: list[str]) -> list[float]:
    """Return a mount's horizontal irradiation, its change at each step, and its AC yield."""
    return [figures["ghi"], *(figures["waterfall"][s] for s in steps), figures["specific_yield"]]


def waterfall_titles(steps: list[str]) -> list[str]:
    """Return the titles of a waterfall's bars."""
    return ["Horizontal irradiation", *(STEP_TITLES[step] for step in steps), "AC yield"]


INPUT_TITLES = {
    "hourly": "Hours",
    "daily": "Daily sums",
    "sandia": "Typical year, Sandia",
    "iso": "Typical year, ISO",
    "monthly": "Monthly means, as a generated year",
    "generated_daily": "Daily sums of the generated year",
    "klein": "Klein's average days",
}


def place_title(lat: float, lon: float) -> str:
    """Format a place, as in 43.2° N, 76.9° E."""
    return f"{abs(lat):g}° {'NS'[lat < 0]}, {abs(lon):g}° {'EW'[lon < 0]}"


def terrain_and_credits(potential: xr.Dataset) -> list[str]:
    """Return the sentences on the terrain, with the credits that the inputs' licences ask for."""
    return [*terrain_sentences(potential), *credits(potential)]


def terrain_sentences(potential: xr.Dataset) -> list[str]:
    """Return the sentences on the terrain that a result counts, if it counts any."""
    if "terrain" not in potential.attrs:
        return []
    start = f"Terrain: {potential.attrs['terrain']}, with horizons traced to {REACH / 1000:g} km"
    if "traced_from" in potential.attrs:
        lat, lon = potential.attrs["traced_from"]
        slope, height = potential["slope"].item(), potential["elevation"].item()
        where = f"the ground at {lat:.7g},{lon:.7g}, which slopes by {slope:.0f}°"
        return [f"{start} from {where}. The plant stands at {height:,.0f} m."]
    return [
        f"{start}. A cell's shade and temperature are those of its gentle, suitable land, where it "
        "has any. Shading includes the terrain's."
    ]
