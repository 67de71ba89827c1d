"""A diagnosis in the engineer's words, for the window, the command and the report alike."""

from collections import Counter
from typing import NamedTuple

from sensorplacer.diagnosis.findings import Diagnosis, Disturbance, Group, SourceEstimate, Start, Suspect
from sensorplacer.model.wording import FormatLength, source_in_words
from sensorplacer.phrases import counted, in_mm, listed
from sensorplacer.project.sources import Source

_MOST_IN_VERDICT, _MOST_MISREADS = 2, 4
_SLIGHT = 0.1  # a component of a direction that no shim needs
_BADLY_SEATED, _CROWDING = 3, 10  # misreads on one part, and so many times their usual number more


def _signed(size: float, length: FormatLength) -> str:
    return f"+{length(size)}" if size > 0 else length(size)


def _start_in_words(start: Start) -> str:
    """A serial number that only repeats the part's number is left out."""
    serial = f"serial {start.serial}" if start.serial not in ("", str(start.part)) else ""
    identity = ", ".join(filter(None, (serial, start.time)))
    return f"part {start.part:,} ({identity})" if identity else f"part {start.part:,}"


def _shim(source: Source, shift: float, length: FormatLength) -> str:
    """The move that undoes a shift, along the axes."""
    shares = [(axis, share) for axis, share in zip("xyz", source.along, strict=True) if abs(share) > _SLIGHT]
    return " and ".join(f"{_signed(-shift * share, length)} in {axis}" for axis, share in shares)


class _Words(NamedTuple):
    what: str
    advice: str = ""
    when: str = "since"


def _group_words(suspect: Suspect, length: FormatLength) -> _Words:
    fault = "a shift" if suspect.kind == "mean" else "too much scatter"
    names = listed([source.name for source in suspect.sources])
    text = f"there is {fault} among {names}, which the readings cannot tell apart"
    if 0 < len(suspect.candidates) <= 2:
        alone = [f"{source_in_words(one)} by {_signed(size, length)}" for one, size in suspect.candidates]
        text += f", though {' or '.join(alone)} alone would explain it"
    return _Words(f"{text}," if suspect.start else text)


def _shift_words(name: str, size: str, start: Start | None, sudden: _Words, advice: str) -> _Words:
    if start and start.over:
        return _Words(f"{name} was off by {size}", when="from")
    if start and start.gradual:
        return _Words(f"{name} has drifted by {size}", advice)
    return _Words(f"{name} {sudden.what} by {size}", advice, sudden.when)


def _words(change: Suspect | Disturbance, length: FormatLength) -> _Words:
    if isinstance(change, Suspect):
        if change.size is None:
            return _group_words(change, length)
        name = source_in_words(change.sources[0])
        if change.kind == "variance":
            sizes = f"{length(change.size)} (healthy: {length(change.healthy_spread)})"
            return _Words(f"{name} scatters by {sizes}", "check it for play")
        shim = f"shim it by {_shim(change.sources[0], change.size, length)}"
        return _shift_words(name, _signed(change.size, length), change.start, _Words("has shifted"), shim)
    if change.sensor:
        name, size = f"sensor {change.sensor}", length(change.size)
        if change.kind == "variance":
            return _Words(f"{name} has gained {size} of noise", "check its view of the part")
        return _shift_words(name, size, change.start, _Words("was knocked", when="at"), "check its mount")
    if change.kind == "variance":
        return _Words(f"thermal growth varies, as for steel by {change.size:.1f} K,")
    way = "warmer" if change.size > 0 else "colder"
    return _Words(f"there is thermal growth, as of steel {abs(change.size):.1f} K {way},")


def _change_in_words(change: Suspect | Disturbance, length: FormatLength, *, advise: bool) -> str:
    """A clause: what, by how much, since when, and what to do."""
    words = _words(change, length)
    text = f"{words.what} {words.when} {_start_in_words(change.start)}" if change.start else words.what
    if change.rivals:
        return f"{text}, but {' or '.join(change.rivals[:3])} would read the same: check which it is"
    return f"{text}: {words.advice}" if words.advice and advise else text


def _alarms(diagnosis: Diagnosis) -> list[Suspect | Disturbance]:
    """Locators first. A sensor that is only a locator's rival has been named with it."""
    named = {(each.kind, each.start, rival) for each in diagnosis.suspects for rival in each.rivals}
    others = [d for d in diagnosis.disturbances if (d.kind, d.start, f"sensor {d.sensor}") not in named]
    return [*diagnosis.suspects, *others]


def verdict_in_words(diagnosis: Diagnosis, length: FormatLength = in_mm) -> str:
    parts = f"{diagnosis.parts:,} {'simulated parts' if diagnosis.simulated else 'parts'}"
    advise = bool(diagnosis.baseline_parts) and diagnosis.fits_model
    clauses = [_change_in_words(change, length, advise=advise) for change in _alarms(diagnosis)]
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
    return f"No alarm: {_change_in_words(change, length, advise=False)}. {reason}."


def _misreads_in_words(diagnosis: Diagnosis, length: FormatLength) -> str:
    misreads = diagnosis.misreads
    cases = [f"{each.reading} on part {each.part:,} ({length(each.value)})" for each in misreads]
    text = f"{counted(len(misreads), 'misread')} set aside: {listed(cases, _MOST_MISREADS)}."
    counts, parts = Counter(each.part for each in misreads), diagnosis.parts
    # Chance alone crowds some parts where misreads are common.
    crowded = _BADLY_SEATED + _CROWDING * len(misreads) / parts
    if seated := [f"{part:,}" for part, count in counts.items() if count >= crowded]:
        text += (
            f" Several readings of part {listed(seated, 4)} are off at once: it may have been seated badly."
        )
    return text


def notes_in_words(diagnosis: Diagnosis, length: FormatLength = in_mm) -> list[str]:
    """All that the verdict and the warnings leave unsaid, a paragraph each."""
    alarms = _alarms(diagnosis)
    unsaid = alarms[_MOST_IN_VERDICT:] if len(alarms) > _MOST_IN_VERDICT + 1 else []
    notes = [
        _sentence(_change_in_words(change, length, advise=diagnosis.fits_model))
        for change in unsaid
        if diagnosis.baseline_parts
    ]
    notes += [_minor_in_words(change, length) for change in diagnosis.minor]
    if diagnosis.misreads:
        notes.append(_misreads_in_words(diagnosis, length))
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
