"""The page's side of Meshtastic, in Node, against the official protocol buffers and the firmware's airtimes."""

import itertools
import json
import random
import subprocess
from pathlib import Path

import pytest
from meshtastic import BROADCAST_NUM
from meshtastic.protobuf.channel_pb2 import Channel
from meshtastic.protobuf.config_pb2 import Config
from meshtastic.protobuf.mesh_pb2 import FromRadio, MeshPacket, Routing, ToRadio, User
from meshtastic.protobuf.portnums_pb2 import ALERT_APP, NODEINFO_APP, ROUTING_APP, TEXT_MESSAGE_APP

from codec.links.meshtastic_radio import PRIVATE_PORT, TEXT_PORT, RadioSettings, largest_signed
from tests.links.test_airtime import FIRMWARE_MS
from tests.web.browsing import program

LoRa = Config.LoRaConfig
MESSAGES = {"FROM_RADIO": FromRadio, "TO_RADIO": ToRadio, "ROUTING": Routing, "USER": User}


def in_node(job, calls):
    command = [program("node"), Path(__file__).with_name("radio.mjs"), job]
    return json.loads(subprocess.run(command, input=json.dumps(calls).encode(), stdout=subprocess.PIPE).stdout)


@pytest.fixture(scope="module")
def constants():
    return in_node("constants", [[]])[0]


def random_value(field, chances):
    if field.type == field.TYPE_ENUM:
        return chances.choice(field.enum_type.values).number
    if field.cpp_type == field.CPPTYPE_STRING:
        text = "".join(chances.choices("aZ <é中🙂\0", k=chances.choice([0, 3, 90])))
        return text if field.type == field.TYPE_STRING else chances.randbytes(chances.choice([0, 1, 127, 128, 233]))
    if field.cpp_type in (field.CPPTYPE_INT32, field.CPPTYPE_INT64):
        return chances.choice([-1, -120, 7]) if field.name != "index" else chances.randrange(8)
    if field.cpp_type == field.CPPTYPE_BOOL:
        return chances.random() < 0.7
    return chances.choice([0, 1, 127, 128, 2**31, 2**32 - 1, chances.getrandbits(32)])


def filled(message, chances, schema=None):
    """Give random values to the official fields: all of them, or those that the schema names."""
    fields = [field for field in message.DESCRIPTOR.fields if schema is None or field.camelcase_name in schema]
    for field in chances.sample(fields, len(fields)):
        if hasattr(getattr(message, field.name), "append"):  # we use no repeated field
            continue
        if field.message_type:
            getattr(message, field.name).SetInParent()
            filled(getattr(message, field.name), chances, schema and schema[field.camelcase_name][1])
        else:
            setattr(message, field.name, random_value(field, chances))
    return message


def plain(message, schema):
    """The fields that the schema names, found by their official names alone."""
    found = {}
    for name, (_, kind) in schema.items():
        field = message.DESCRIPTOR.fields_by_camelcase_name[name]
        value = getattr(message, field.name)
        if not field.message_type:
            found[name] = list(value) if isinstance(value, bytes) else value
        elif message.HasField(field.name):
            found[name] = plain(value, kind)
    return found


@pytest.mark.parametrize("name", MESSAGES)
def test_official_messages_are_read_past_all_the_fields_that_we_do_not_use(name, constants):
    chances = random.Random(0)
    messages = [filled(MESSAGES[name](), chances) for _ in range(400)]
    read = in_node("decode", [[name, list(message.SerializeToString())] for message in messages])
    assert read == [plain(message, constants[name]) for message in messages]
    assert {field for message in read for field, value in message.items() if value not in (0, "")} == {*constants[name]}


@pytest.mark.parametrize("name", MESSAGES)
def test_the_official_classes_read_what_we_write(name, constants):
    chances = random.Random(1)
    messages = [plain(filled(MESSAGES[name](), chances, constants[name]), constants[name]) for _ in range(200)]
    written = in_node("encode", [[name, message] for message in messages])
    assert [plain(MESSAGES[name].FromString(bytes(data)), constants[name]) for data in written] == messages


def test_the_constants_are_the_official_ones(constants):
    assert constants["ERRORS"].items() <= set(Routing.Error.items())
    assert constants["CHANNEL_ROLES"].items() <= set(Channel.Role.items())
    assert (constants["EVERYONE"], constants["TRANSPORT_MQTT"]) == (BROADCAST_NUM, MeshPacket.TRANSPORT_MQTT)
    ports = {"text": TEXT_MESSAGE_APP, "nodeInfo": NODEINFO_APP, "routing": ROUTING_APP, "alert": ALERT_APP}
    assert constants["PORTS"] == ports | {"private": PRIVATE_PORT}


def test_the_airtime_is_the_firmwares_for_every_preset_and_region():
    loras = [
        LoRa(use_preset=True, modem_preset=preset, region=region) for preset in FIRMWARE_MS for region in range(38)
    ]
    timings = in_node("timing", [[list(lora.SerializeToString()), 0, "", [40, 200]] for lora in loras])
    for lora, timing in zip(loras, timings, strict=True):
        times_ms = FIRMWARE_MS[lora.modem_preset]
        expected_ms = times_ms[2:] if lora.region == LoRa.LORA_24 else times_ms[:2]
        assert [1000 * time_s for time_s in timing["broadcast"]] == pytest.approx(expected_ms, rel=0.001, abs=0.05)


def test_airtimes_duty_cycles_and_waits_are_those_of_the_python_link():
    chances = random.Random(2)
    sizes = [1, 127, 128, 166, 167, 200]
    cases = []
    for region, role, firmware in itertools.product(range(40), [0, 2, 11], ["", "2.7.26.54e0d8d", "2.8.0", "3.0"]):
        lora = LoRa(
            region=region,
            use_preset=chances.random() < 0.6,
            modem_preset=chances.randrange(19),
            spread_factor=chances.choice([0, *range(5, 13)]),
            bandwidth=chances.choice([0, 8, 10, 16, 21, 31, 42, 62, 125, 200, 250, 400, 500, 800, 1600]),
            coding_rate=chances.choice([0, 5, 6, 7, 8]),
            override_duty_cycle=chances.random() < 0.1,
        )
        cases.append((lora, role, firmware))
    timings = in_node("timing", [[list(lora.SerializeToString()), *rest, sizes] for lora, *rest in cases])
    for case, timing in zip(cases, timings, strict=True):
        settings = RadioSettings.of(*case)
        for kind, is_direct in (("broadcast", False), ("direct", True)):
            assert timing[kind] == pytest.approx([settings.airtime_s(size, TEXT_PORT, is_direct) for size in sizes])
        assert timing["dutyCycle"] == settings.duty_cycle
        assert timing["longestText"] == (largest_signed(TEXT_PORT) if settings.signs else 200)
        assert timing["retryS"] == pytest.approx(settings.retry_s(1, is_busy=False))
        assert timing["waitS"] == pytest.approx(settings.wait_s(timing["direct"][-1]))
