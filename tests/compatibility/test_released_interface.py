"""The first promise: every call and flag that commit d9003e4 documented is still taken."""

import inspect
import json
from pathlib import Path

import pytest

import codec
from codec.cli import main

INTERFACE = json.loads((Path(__file__).with_name("stored-d9003e4") / "interface.json").read_bytes())


@pytest.mark.parametrize("name", INTERFACE["calls"])
def test_arguments_keep_their_names_and_order_and_no_new_one_is_required(name):
    released, signature = INTERFACE["calls"][name], inspect.signature(getattr(codec, name))
    bound = signature.bind(*released["positional"], **{keyword: keyword for keyword in released["keyword"]})
    assert list(bound.arguments) == list(bound.arguments.values())
    signature.bind(**dict.fromkeys(released["required"]))


@pytest.mark.parametrize("command", INTERFACE["flags"])
def test_a_command_keeps_its_flags(capsys, command):
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--help"])
    assert set(INTERFACE["flags"][command]) <= set(capsys.readouterr().out.replace(",", " ").split())
