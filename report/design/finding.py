"""Put a design's conclusions into words."""

from itertools import groupby

from ...model.phrases import joined
from .tables import Result, amount, cautions, system_sentences

_MEASURES = {"npv": "NPV", "break_even_price": "break-even price", "energy": "yearly energy"}


def _price(variant: Result) -> float | None:
    """Return a variant's break-even price, or `None` if it has no costs."""
    return variant["money"] and variant["money"]["break_even_price"]


def best_variant(result: Result) -> Result:
    """Return the variant with the cheapest electricity, or else the most energy.

    A faulty one comes last.
    """
    variants = result["variants"]
    if priced := [variant for variant in variants if _price(variant) is not None]:
        return min(priced, key=lambda variant: (bool(variant["faults"]), _price(variant)))
    return max(variants, key=lambda variant: (not variant["faults"], variant["energy"]["yearly"]))


def reservation(variant: Result) -> str:
    """Return a variant's faults as a clause that ends a sentence about it."""
    return f", but it {joined(variant['faults'])}" if variant["faults"] else ""


def _seems_better(variant: Result, best: Result) -> bool:
    """Return whether a variant's figures beat those of the best one."""
    if (least := _price(best)) is None:
        return bool(variant["energy"]["yearly"] > best["energy"]["yearly"])
    is_richer = tariff_of(best)[0] and variant["money"]["npv"] > best["money"]["npv"]
    return bool(is_richer or ((price := _price(variant)) is not None and price <= least))


def _passed_over(variants: list[Result], best: Result) -> str:
    """Return why the variants that the tables seem to favour were not chosen."""
    if best["faults"]:
        return " Every variant has a fault." if len(variants) > 1 else ""
    return "".join(
        f" {variant['name']} is passed over, since it {joined(variant['faults'])}."
        for variant in variants
        if variant["faults"] and _seems_better(variant, best)
    )


def tariff_of(variant: Result) -> tuple[float, float]:
    """Return a variant's first-year tariff, and its growth in per cent a year."""
    terms = variant["assumptions"]["money"]
    return terms["costs.price"]["value"], terms["costs.price_growth"]["value"]


def _npv_sentence(result: Result, best: Result) -> str:
    """Return the sentence on NPV, since cheap electricity can still earn less than a dearer
    variant's.
    """
    (price, growth), currency = tariff_of(best), result["currency"]
    if not price:
        return ""
    tariff = f"tariff of {amount(price)} {currency}/kWh"
    change = f"{'grows' if growth > 0 else 'falls'} by {abs(growth):g} % a year"
    text = f" At a {tariff} that {change}" if growth else f" At a flat {tariff}"
    against = f" against {result['baseline']}" if result["baseline"] else ""
    rivals = [variant for variant in result["variants"] if not variant["faults"]]
    sound = " with no fault" if len(rivals) < len(result["variants"]) else ""
    richest = max([best, *rivals], key=lambda variant: variant["money"]["npv"])
    own, most = (f"{amount(variant['money']['npv'])} {currency}" for variant in (best, richest))
    if richest is not best:
        among = f" of those{sound}" if sound else ""
        return f"{text}, {richest['name']} has the highest NPV{against}{among}: {most}."
    if best["name"] == result["baseline"]:
        return f"{text}, no variant{sound} has a higher NPV." if len(rivals) > 1 else ""
    return f"{text}, its NPV{against} is {own}."


def design_finding(result: Result) -> str:
    """Return the design's whole conclusion."""
    variants, currency, best = result["variants"], result["currency"], best_variant(result)
    others = _passed_over(variants, best)
    among = " of those with no fault" if others and not best["faults"] else ""
    end = f"{reservation(best)}."
    if _price(best) is None:
        energy = best["energy"]
        gain = f", {energy['gain']:.1f} % more than fixed tilt" if energy["gain"] > 0.05 else ""
        most = f" the most{among}:" if len(variants) > 1 else ""
        yearly = f"{amount(energy['yearly'])} kWh a year"
        return f"{best['name']} yields{most} {yearly}{gain}{end}{others}"
    money = best["money"]
    basis = " with the assumed costs" if money["is_assumed"] else ""
    verdict = f"the cheapest electricity{among}," if len(variants) > 1 else "electricity"
    text = (
        f"{best['name']} gives {verdict} at {amount(money['break_even_price'])} {currency}/kWh"
        f"{basis}, for an investment of "
        f"{amount(money['investment'])} {currency}"
    )
    return f"{text}{end}{system_sentences(best)}{_npv_sentence(result, best)}{others}"


def _spans(values: list[float], chosen: list[float]) -> str:
    """Return the runs of `chosen` among `values`, as in "1 to 3 and 7"."""
    runs = [list(run) for is_chosen, run in groupby(values, chosen.__contains__) if is_chosen]
    return joined([" to ".join(dict.fromkeys(map(amount, (run[0], run[-1])))) for run in runs])


def sweep_sentences(sweep: Result) -> list[str]:
    """Return what a sensitivity shows: its ties, its optima and its faults."""
    key = sweep["input"] + (f" of {sweep['variant']}" if sweep["variant"] else "")
    lead = "gives cheaper electricity" if sweep["of"] == "break_even_price" else "is better"
    lines = [
        f"{' and '.join(tie['variants'])} tie at {key} = {amount(tie['value'])}; above it, "
        f"{tie['above']} {lead}."
        for tie in sweep["ties"]
    ]
    lines += [f"{name} does best at {key} = {amount(at)}." for name, at in sweep["best"].items()]
    curves = list(sweep["curves"].values())
    known = [row for row in zip(sweep["values"], *curves, strict=True) if None not in row]
    if known and not lines:
        (low, first, *_), (high, last, *_) = known[0], known[-1]
        found = f"The {_MEASURES[sweep['of']]} goes from {amount(first)} to {amount(last)}"
        found = "No two variants change places" if len(curves) > 1 else found
        lines.append(f"{found} as {key} goes from {amount(low)} to {amount(high)}.")
    for name, faults in sweep["faults"].items():
        for fault, values in faults.items():
            where = f"At {key} = {_spans(sweep['values'], values)}"
            lines.append(f"{where}, {name} {fault}.")
    if len(known) < len(sweep["values"]):
        lines.append(f"Some values of {key} make a variant impossible, and are left out.")
    return lines


def remarks(result: Result) -> list[str]:
    """Return the warnings and the notes on money, each once, with the variants that it concerns."""
    named: dict[str, list[str]] = {}
    for variant in result["variants"]:
        on_money = (variant["money"] or {}).get("notes", ())
        for text in (*variant["warnings"], *cautions(variant), *on_money):
            named.setdefault(text, []).append(variant["name"])
    everyone = len(result["variants"])
    return [
        text if len(names) == everyone else f"{'; '.join(names)}: {text}"
        for text, names in named.items()
    ]


def _extremes(limits: Result, has_gust: bool) -> str:
    """Return the sentences on the design extremes. Only a tracker is checked against the gust."""
    guessed = [name for name in limits["estimated"] if name != "gust"]
    is_floor = has_gust and "gust" in limits["estimated"]
    gusts = f", and gusts of {limits['gust']:g} m/s" if has_gust else ""
    text = f"Extremes: {limits['coldest']:g} to {limits['hottest']:g} C{gusts}."
    if guessed:
        text += f" Estimated from the weather: {' and '.join(guessed)}."
    if is_floor:
        text += " The gust is a floor, and no estimate for this site."
    return f"{text} Give your own under [extremes]." if guessed or is_floor else text


def weather_sentences(result: Result) -> list[str]:
    """Return the sentences on the weather's source, its notices and its extremes."""
    lines, has_gust = [], any(variant["tracker"] for variant in result["variants"])
    for variant in result["variants"]:
        weather = variant["weather"]
        lines += [f"Weather: {weather['source']}; {weather['period']}.", *weather["notices"]]
        if variant["grid_tie"] or variant["tracker"] or variant["off_grid"]:
            lines.append(_extremes(weather["extremes"], has_gust))
    return list(dict.fromkeys(lines))
