import json
import zipfile
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emg_signal.classifier import Classifier
from emg_signal.errors import InputError
from emg_signal.model import load_model


def edited(source, target, edit):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        card = json.loads(old.read("model.json"))
        edit(card)
        new.writestr("model.json", json.dumps(card))
        new.writestr("classifier.onnx", old.read("classifier.onnx"))
    return target


def test_a_model_comes_back_as_it_was_saved(model, model_path):
    assert load_model(model_path) == model


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda card: card.update(format_version=3), "version 3.*update emg_stack"),
        (lambda card: card.pop("format_version"), "damaged"),
        (lambda card: card.pop("classes"), "classes is missing"),
        (lambda card: card["front_end"].update(channels=[0, 9]), "no channel 9"),
        (lambda card: card["front_end"].update(window_samples=10**9), "from 10 ms to 2 s"),
    ],
)
def test_a_wrong_card_is_refused(model_path, tmp_path, edit, message):
    with pytest.raises(InputError, match=message):
        load_model(edited(model_path, tmp_path / "m", edit))


@given(place=st.floats(0, 1, exclude_max=True), cut=st.booleans())
def test_damage_is_refused_or_harmless(model, model_path, place, cut):
    data = bytearray(model_path.read_bytes())
    at = int(place * len(data))
    data[at] ^= 0xFF
    path = model_path.with_name("damaged")
    path.write_bytes(data[:at] if cut else data)
    try:
        loaded = load_model(path)
    except InputError:
        return
    assert loaded in (model, replace(model, memory=b""))  # It decodes without its memory.


def test_a_graph_that_does_not_fit_its_card_is_refused(model):
    fewer = model.card.model_copy(update={"classes": ("a", "b")})
    for wrong in (replace(model, graph=b"not onnx"), replace(model, card=fewer)):
        with pytest.raises(InputError, match="graph does not turn 69 features"):
            Classifier(wrong)
