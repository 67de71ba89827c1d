"""A diagnosis in the engineer's words, for the window, the command and the report alike."""

from collections import Counter

from sensorplacer.diagnosis.findings import Diagnosis, Disturbance, Group, SourceEstimate, Start, Suspect
from sensorplacer.model.wording import FormatLength, source_in_words
from sensorplacer.phrases import counted, in_mm, listed
from sensorplacer.project.sources import Source

_MOST_IN_VERDICT, _MOST_MISREADS = 2, 4
_SLIGHT = 0.1  # a component of a direction that no shim needs
_BADLY_SEATED = 3  # misreads on one part


def _signed(size: float, length: FormatLength) -> str:
    return f"+{length(size)}" if size > 0 else length(size)


def start_in_words(start: Start) -> str:
    """A serial number that only repeats the part's number is left out."""
    serial = f"serial {start.serial}" if start.serial not in ("", str(start.part)) else ""
    identity = ", ".join(filter(None, (serial, start.time)))
    return f"part {start.part:,} ({identity})" if identity else f"part {start.part:,}"


def shim_in_words(source: Source, shift: float, length: FormatLength = in_mm) -> str:
    """The move that undoes a shift, along the axes."""
    shares = [(axis, share) for axis, share in zip("xyz", source.along, strict=True) if abs(share) > _SLIGHT]
    return " and ".join(f"{_signed(-shift * share, length)} in {axis}" for axis, share in shares)


def _suspect_in_words(suspect: Suspect, length: FormatLength) -> tuple[str, str]:
    """What happened, and what to do about it."""
    source, start = suspect.sources[0], suspect.start
    if suspect.size is None:
        fault = "a shift" if suspect.kind == "mean" else "too much scatter"
        names = listed([source.name for source in suspect.sources])
        text = f"there is {fault} among {names}, which the readings cannot tell apart"
        if 0 < len(suspect.candidates) <= 2:
            alone = (
                f"{source_in_words(one)} by {_signed(shift, length)}" for one, shift in suspect.candidates
            )
            text += f", though {' or '.join(alone)} alone would explain it"
        return text + ("," if start else ""), ""
    name = source_in_words(source)
    if suspect.kind == "variance":
        text = f"{name} scatters by {length(suspect.size)} (healthy: {length(suspect.healthy_spread)})"
        return text, "check it for play" if start else ""
    verb = "was off" if start and start.over else "has drifted" if start and start.gradual else "has shifted"
    return (
        f"{name} {verb} by {_signed(suspect.size, length)}",
        f"shim it by {shim_in_words(source, suspect.size, length)}",
    )


def _disturbance_in_words(change: Disturbance, length: FormatLength) -> tuple[str, str]:
    if change.sensor and change.kind == "mean":
        verb = (
            "was off by"
            if change.start.over
            else "has drifted by"
            if change.start.gradual
            else "was knocked by"
        )
        return f"sensor {change.sensor} {verb} {length(change.size)}", "check its mount"
    if change.sensor:
        return (
            f"sensor {change.sensor} has gained {length(change.size)} of noise",
            "check its view of the part",
        )
    if change.kind == "variance":
        return f"thermal growth varies, as for steel by {change.size:.1f} K,", ""
    way = "warmer" if change.size > 0 else "colder"
    return f"there is thermal growth, as of steel {abs(change.size):.1f} K {way},", ""


def change_in_words(
    change: Suspect | Disturbance, length: FormatLength = in_mm, *, advise: bool = True
) -> str:
    """A clause: what, by how much, since when, and what to do."""
    text, advice = (
        _suspect_in_words(change, length)
        if isinstance(change, Suspect)
        else _disturbance_in_words(change, length)
    )
    if change.start:
        sudden = (
            isinstance(change, Disturbance)
            and change.sensor
            and change.kind == "mean"
            and not change.start.gradual
        )
        text += (
            f" {'from' if change.start.over else 'at' if sudden else 'since'} {start_in_words(change.start)}"
        )
    if change.rivals:
        return f"{text}, but {' or '.join(change.rivals[:3])} would read the same: check which it is"
    return f"{text}: {advice}" if advice and advise else text


def _alarms(diagnosis: Diagnosis) -> list[Suspect | Disturbance]:
    """Locators first. A sensor that is only a locator's rival has been named with it."""
    named = {rival for suspect in diagnosis.suspects for rival in suspect.rivals}
    return [*diagnosis.suspects, *(d for d in diagnosis.disturbances if f"sensor {d.sensor}" not in named)]


def verdict_in_words(diagnosis: Diagnosis, length: FormatLength = in_mm) -> str:
    parts = f"{diagnosis.parts:,} {'simulated parts' if diagnosis.simulated else 'parts'}"
    advise = bool(diagnosis.baseline_parts) and diagnosis.fits_model
    clauses = [change_in_words(change, length, advise=advise) for change in _alarms(diagnosis)]
    if (more := len(clauses) - _MOST_IN_VERDICT) > 1:
        clauses[_MOST_IN_VERDICT:] = [f"and {more} more changes are flagged"]
    if not diagnosis.suspects and not any(each.rivals for each in diagnosis.disturbances):
        clauses.append(_all_clear(diagnosis))
    sentences = [f"In {parts}, {'; '.join(clauses)}."]
    if not diagnosis.suspects and any(group.kind == "mean" for group in diagnosis.groups):
        sentences.append("Some shifts cannot be seen with these readings.")
    if not diagnosis.fits_model:
        what = "baseline" if diagnosis.baseline_parts else "model"
        sentences.append(f"The readings do not fit the {what}, so see the warnings first.")
    if not diagnosis.baseline_parts and any(suspect.kind == "mean" for suspect in diagnosis.suspects):
        sentences.append("Without a baseline, a shift from nominal may be the part's own.")
    return " ".join(sentences)


def _all_clear(diagnosis: Diagnosis) -> str:
    if any(isinstance(change, Suspect) for change in diagnosis.minor):
        return "no locator has a change that calls for an alarm"
    if not diagnosis.baseline_parts:
        return "no locator shows a shift or more scatter than is healthy"
    if diagnosis.disturbances or not diagnosis.fits_model:
        return "no locator is blamed"
    return "no locator has changed since the baseline"


def _sentence(clause: str) -> str:
    """A name keeps its case."""
    return (
        f"{clause[0].upper()}{clause[1:]}."
        if clause.startswith(("sensor ", "clamp ", "the"))
        else f"{clause}."
    )


def _minor_in_words(change: Suspect | Disturbance, length: FormatLength) -> str:
    reason = "It is below the alarm size"
    if change.start and change.start.over:
        reason = "It has gone back since"
    elif change.excused:
        reason = "That may be part of the thermal growth"
    return f"No alarm: {change_in_words(change, length, advise=False)}. {reason}."


def misreads_in_words(diagnosis: Diagnosis, length: FormatLength = in_mm) -> str:
    misreads = diagnosis.misreads
    cases = [f"{each.reading} on part {each.part:,} ({length(each.value)})" for each in misreads]
    text = f"{counted(len(misreads), 'misread')} set aside: {listed(cases, _MOST_MISREADS)}."
    counts, parts = Counter(each.part for each in misreads), diagnosis.parts
    # Chance alone crowds some parts where misreads are common.
    crowded = _BADLY_SEATED + 10 * len(misreads) / parts
    if seated := [f"{part:,}" for part, count in counts.items() if count >= crowded]:
        text += (
            f" Several readings of part {listed(seated, 4)} are off at once: it may have been seated badly."
        )
    return text


def notes_in_words(diagnosis: Diagnosis, length: FormatLength = in_mm) -> list[str]:
    """All that the verdict and the warnings leave unsaid, a paragraph each."""
    alarms = _alarms(diagnosis)
    unsaid = alarms[_MOST_IN_VERDICT:] if len(alarms) > _MOST_IN_VERDICT + 1 else []
    notes = [_sentence(change_in_words(change, length)) for change in unsaid if diagnosis.baseline_parts]
    notes += [_minor_in_words(change, length) for change in diagnosis.minor]
    if diagnosis.misreads:
        notes.append(misreads_in_words(diagnosis, length))
    return notes + [group_in_words(g, length) for g in sorted(diagnosis.groups, key=lambda g: not g.flag)]


def group_in_words(group: Group, length: FormatLength = in_mm) -> str:
    what = "shift" if group.kind == "mean" else "spread"
    if len(group.sources) == 1:
        return f"No reading shows the {what} of {group.sources[0]}."
    text = f"The {what}s of {listed(group.sources, 20)} cannot be told apart"
    if not group.flag:
        return f"{text}; together they raise no alarm."
    alone = " or ".join(f"{name} by {_signed(shift, length)}" for name, shift in group.candidates)
    return f"{text}; together they show a fault." + (
        f" A single shift would explain it: {alone}." if alone else ""
    )


def flags_in_words(estimate: SourceEstimate, diagnosis: Diagnosis) -> str:
    """For a table. A question mark means that the fault may be another source's, or a sensor's."""
    return ", ".join(
        _fault_word(suspect) + ("?" if suspect.size is None or suspect.rivals else "")
        for suspect in diagnosis.suspects
        if estimate.source in suspect.sources
    )


def _fault_word(suspect: Suspect) -> str:
    if suspect.kind == "variance":
        return "scatter"
    return "drift" if suspect.start and suspect.start.gradual else "shift"


def onset_in_words(estimate: SourceEstimate, diagnosis: Diagnosis) -> str:
    """For a table: the part at which its first fault began."""
    onsets = [s.onset for s in diagnosis.suspects if estimate.source in s.sources and s.onset]
    return str(min(onsets)) if onsets else ""
