"""A diagnosis in the engineer's words, for the window, the command and the report alike."""

from sensorplacer.diagnosis.findings import Diagnosis, Group, SourceEstimate, Suspect
from sensorplacer.model.wording import FormatLength, source_in_words
from sensorplacer.phrases import in_mm, listed

_MOST_IN_VERDICT = 3


def _among_in_words(suspect: Suspect) -> str:
    fault = "a shift" if suspect.kind == "mean" else "too much scatter"
    names = listed([source.name for source in suspect.sources])
    alone = " or ".join(source_in_words(source) for source, _ in suspect.candidates)
    hint = f", though {alone} alone would explain it" * (0 < len(suspect.candidates) <= 2)
    return f"there is {fault} among {names}, which the readings cannot tell apart{hint}"


def faults_in_words(diagnosis: Diagnosis, length: FormatLength = in_mm) -> list[str]:
    """A clause for each source or group at fault, the worst first."""
    clauses: dict[object, str] = {}
    for suspect in diagnosis.suspects:
        if suspect.size is None:
            clauses[suspect] = _among_in_words(suspect)
            continue
        source, healthy = suspect.sources[0], length(diagnosis.healthy_spread)
        subject = f"{clauses[source]} and" if source in clauses else source_in_words(source)
        if suspect.kind == "mean":
            clauses[source] = f"{subject} has shifted by {'+' * (suspect.size > 0)}{length(suspect.size)}"
        else:
            clauses[source] = f"{subject} scatters by {length(suspect.size)} (healthy: {healthy})"
    return list(clauses.values())


def verdict_in_words(diagnosis: Diagnosis, length: FormatLength = in_mm) -> str:
    parts = f"{diagnosis.parts:,} {'simulated ' * diagnosis.simulated}parts"
    if faults := faults_in_words(diagnosis, length):
        if (more := len(faults) - _MOST_IN_VERDICT) > 0:
            faults[_MOST_IN_VERDICT:] = [
                f"and {more} more {'source is' if more == 1 else 'sources are'} flagged"
            ]
        text = f"In {parts}, {'; '.join(faults)}."
    else:
        text = f"In {parts}, no locator shows a shift or more scatter than is healthy."
        if any(group.kind == "mean" for group in diagnosis.groups):
            text += " Some shifts cannot be seen with these readings."
    return text + " The readings do not fit the model, so see the warnings first." * (
        not diagnosis.fits_model
    )


def group_in_words(group: Group, length: FormatLength = in_mm) -> str:
    what = "shift" if group.kind == "mean" else "spread"
    if len(group.sources) == 1:
        return f"No reading shows the {what} of {group.sources[0]}."
    text = f"The {what}s of {listed(group.sources, 20)} cannot be told apart"
    if not group.flag:
        return f"{text}; together they show no fault."
    alone = " or ".join(f"{name} by {'+' * (shift > 0)}{length(shift)}" for name, shift in group.candidates)
    return f"{text}; together they show a fault." + f" A single shift would explain it: {alone}." * bool(
        alone
    )


def flags_in_words(estimate: SourceEstimate, diagnosis: Diagnosis) -> str:
    """For a table. A question mark means that the fault is this source's or another's in its group."""
    return ", ".join(
        ("shift" if suspect.kind == "mean" else "scatter") + "?" * (suspect.size is None)
        for suspect in diagnosis.suspects
        if estimate.source in suspect.sources
    )
