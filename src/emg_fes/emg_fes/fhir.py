"""A session as an HL7 FHIR R4B Bundle. The person appears only as a pseudonym."""

import uuid
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from fhir.resources.R4B.bundle import Bundle

from emg_fes.history import PastSession, Train

CODES = "urn:emg-stack:fes"
PSEUDONYMS = "urn:emg-stack:pseudonym"
UCUM = "http://unitsofmeasure.org"

_SETTINGS = {
    "amplitude_v": ("Prescribed amplitude", "V"),
    "frequency_hz": ("Prescribed pulse frequency", "Hz"),
    "phase_width_us": ("Prescribed phase width", "us"),
    "train_s": ("Prescribed train length", "s"),
    "rest_s": ("Prescribed rest", "s"),
    "ramp_s": ("Prescribed ramp", "s"),
    "electrode_area_cm2": ("Electrode area", "cm2"),
    "threshold_percent": ("Trigger threshold", "%"),
}
_OUTCOMES = {
    True: "Complete",
    False: "Interrupted",
    None: "Its end was not logged; it is counted as interrupted, with its whole length",
}

Resource = dict[str, Any]


def _concept(code: str, text: str) -> Resource:
    return {"coding": [{"system": CODES, "code": code, "display": text}], "text": text}


def _url(session: PastSession, name: str) -> str:
    """The same in every export, so that a second one can be told from a second session."""
    return uuid.uuid5(uuid.NAMESPACE_URL, f"{CODES}:{session.session_id}:{name}").urn


def _subject(session: PastSession) -> Resource:
    if not session.person:
        return {"type": "Patient", "display": "No pseudonym was given"}
    return {"type": "Patient", "identifier": {"system": PSEUDONYMS, "value": session.person}}


def _procedure(session: PastSession) -> Resource:
    notes = ["Research software, not a medical device. Doses are computed, not measured."]
    notes += [f"Trigger: {session.prescription.trigger}"]
    notes += ["Given to a bench load, not to a person."] * session.prescription.bench_load
    notes += ["Simulated: the stimulator was an emulator."] * ("emulated" in session.firmware)
    procedure = {
        "resourceType": "Procedure",
        "identifier": [{"system": f"{CODES}:session", "value": session.session_id}],
        "status": "stopped" if session.faults else "completed" if session.closed else "unknown",
        "code": _concept("session", "Functional electrical stimulation"),
        "subject": _subject(session),
        "performedPeriod": {"start": session.began, "end": session.ended},
        "usedReference": [{"reference": _url(session, "device")}],
        "note": [{"text": text} for text in notes],
    }
    reason = {"statusReason": {"text": "; ".join(session.faults)}} if session.faults else {}
    return procedure | reason


def _observation(session: PastSession, code: str, text: str, value: float, unit: str) -> Resource:
    return {
        "resourceType": "Observation",
        "status": "final",
        "code": _concept(code, text),
        "subject": _subject(session),
        "partOf": [{"reference": _url(session, "procedure")}],
        "device": {"reference": _url(session, "device")},
        "effectivePeriod": {"start": session.began, "end": session.ended},
        "valueQuantity": {"value": round(value, 6), "unit": unit, "system": UCUM, "code": unit},
    }


def _train(session: PastSession, train: Train) -> Resource:
    end = train.began + timedelta(seconds=train.stimulated_s)
    return _observation(session, "train", "Train of pulses", train.stimulated_s, "s") | {
        "effectivePeriod": {"start": train.began, "end": end},
        "note": [{"text": _OUTCOMES[train.complete]}],
    }


def _resources(session: PastSession) -> Iterator[tuple[str, Resource]]:
    device = {
        "resourceType": "Device",
        "deviceName": [{"name": "NeuroEstimulator", "type": "model-name"}],
        "type": _concept("stimulator", "Functional electrical stimulator"),
        "version": [{"type": {"text": "Firmware"}, "value": session.firmware or "unknown"}],
    }
    yield from (("device", device), ("procedure", _procedure(session)))
    wish, trains = session.prescription, session.trains
    complete = sum(bool(train.complete) for train in trains)
    stimulated_s = sum(train.stimulated_s for train in trains)
    figures = {code: (text, getattr(wish, code), unit) for code, (text, unit) in _SETTINGS.items()}
    figures |= {
        "complete_trains": ("Complete trains", complete, "1"),
        "interrupted_trains": ("Interrupted trains", len(trains) - complete, "1"),
        "duration_s": ("Duration of the session", session.duration_s, "s"),
        "stimulated_s": ("Time in trains", stimulated_s, "s"),
        "charge_mc": (
            "Charge of one polarity into 500 ohm",
            1e3 * wish.charge_c(stimulated_s),
            "mC",
        ),
    }
    for code, figure in figures.items():
        yield code, _observation(session, code, *figure)
    for number, train in enumerate(trains):
        yield f"train {number}", _train(session, train)


def bundle_json(session: PastSession) -> str:
    """Validated by fhir.resources."""
    entries = [
        {"fullUrl": _url(session, name), "resource": resource}
        for name, resource in _resources(session)
    ]
    content = {"type": "collection", "timestamp": session.ended, "entry": entries}
    text: str = Bundle.model_validate(content).model_dump_json(indent=2)
    return text
