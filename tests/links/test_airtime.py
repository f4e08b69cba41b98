import pytest
from meshtastic.protobuf import config_pb2, mesh_pb2

from codec.bitstream.armour import DENSE, SAFE
from codec.links.airtime import Modulation
from codec.links.meshtastic_radio import PRIVATE_PORT, TEXT_PORT, RadioSettings, frame_bytes
from codec.links.presets import PRESETS

LoRa = config_pb2.Config.LoRaConfig
# By preset: the milliseconds of frames of 62 and 223 bytes, below 1 GHz and then at 2.4 GHz. They were printed by the
# firmware's own table of presets (2.8) and RadioLib's functions for the SX126x and SX128x, which the firmware calls.
FIRMWARE_MS = {
    0: (722.9, 1910.8, 237.6, 691.3),
    1: (4333.6, 12722.2, 1212.4, 3874.2),
    2: (722.9, 1910.8, 237.6, 691.3),
    3: (382.0, 1037.3, 112.5, 314.1),
    4: (201.2, 569.9, 59.4, 172.8),
    5: (110.8, 320.8, 32.8, 95.9),
    6: (63.1, 180.9, 18.0, 54.2),
    7: (2297.9, 7016.4, 686.9, 2138.7),
    8: (31.6, 90.4, 9.0, 27.1),
    9: (508.9, 1459.2, 171.7, 534.7),
    10: (402.4, 1139.7, 386.0, 1123.3),
    11: (763.9, 2074.6, 731.1, 2041.9),
    12: (291.3, 856.6, 270.8, 836.1),
    13: (508.9, 1516.5, 492.5, 1475.6),
    14: (1011.3, 2898.4, 937.4, 2824.6),
    15: (2629.7, 7848.1, 1973.3, 5911.8),
    16: (100.6, 284.9, 29.7, 86.4),
}
# The regions where the firmware of 2.7.26 or 2.8 allows less than all the time.
FIRMWARE_PERCENT = {"EU_433": 10, "EU_868": 10, "EU_N_868": 10, "TH": 10, "UA_433": 10, "EU_866": 2.5, "UA_868": 1}


@pytest.mark.parametrize(
    ("modulation", "size", "published_ms"),
    [
        # The Things Network's airtime calculator and spreadsheets, which follow Semtech's AN1200.13.
        (Modulation(9, 125), 13, 164.864),
        (Modulation(7, 125), 64, 118.0),
        (Modulation(12, 125), 64, 2793.5),
        # Semtech's SX1261 LoRa Calculator, as the tests of MicroPython's LoRa driver record it.
        (Modulation(12, 500), 1, 206.848),
        (Modulation(12, 500, 5, 12), 64, 649.216),
        (Modulation(8, 125, 6), 253, 827.904),
        (Modulation(11, 10.42, 7, 25), 16, 12824.568),
        # RadioLib, for the SX126x.
        (Modulation(5, 125, 5, 16), 62, 41.024),
    ],
)
def test_the_airtime_is_the_published_one(modulation, size, published_ms):
    assert 1000 * modulation.airtime_s(size) == pytest.approx(published_ms, abs=0.05)


def test_a_full_lorawan_uplink_at_the_slowest_european_rate_takes_the_published_time():
    assert PRESETS["lorawan"].airtime_s([bytes(51)] * 2) == pytest.approx(2 * 2.7935, abs=1e-4)


@pytest.mark.parametrize("port", [TEXT_PORT, PRIVATE_PORT])
@pytest.mark.parametrize("size", [1, 127, 128, 200])
def test_a_meshtastic_frame_is_its_header_and_its_protocol_buffer(size, port):
    assert frame_bytes(size, port) == 16 + mesh_pb2.Data(portnum=port, payload=bytes(size), bitfield=0).ByteSize()


@pytest.mark.parametrize("preset", FIRMWARE_MS)
def test_the_airtime_is_the_firmwares_for_every_preset_and_region(preset):
    for region in range(38):
        settings = RadioSettings.of(LoRa(use_preset=True, modem_preset=preset, region=region))
        expected_ms = FIRMWARE_MS[preset][2:] if region == LoRa.LORA_24 else FIRMWARE_MS[preset][:2]
        found_ms = [1000 * settings.airtime_s(size, TEXT_PORT, is_direct=False) for size in (40, 200)]
        assert found_ms == pytest.approx(expected_ms, rel=0.001, abs=0.05)


def test_the_preset_for_the_command_has_the_airtime_of_long_fast():
    assert 1000 * PRESETS["meshtastic"].airtime_s([bytes(200)]) == pytest.approx(FIRMWARE_MS[0][1], abs=0.05)


def test_no_regions_duty_cycle_is_passed_and_an_unknown_region_gets_the_strictest():
    for name, region in LoRa.RegionCode.items():
        if name not in ("EU_874", "EU_917"):  # which the protocol names, and the firmware lacks
            assert 100 * RadioSettings.of(LoRa(region=region)).duty_cycle == FIRMWARE_PERCENT.get(name, 10)
    assert RadioSettings.of(LoRa(region=99)).duty_cycle == 0.01
    assert RadioSettings.of(LoRa(region="EU_866"), config_pb2.Config.DeviceConfig.ROUTER).duty_cycle == 0.1


@pytest.mark.parametrize(
    ("lora", "firmware", "modulation"),
    [
        (LoRa(spread_factor=9, bandwidth=62, coding_rate=7), "", Modulation(9, 62.5, 7, 16)),
        (LoRa(use_preset=True, coding_rate=8), "2.7.26.54e0d8d", Modulation(11, 250, 8, 16)),
        (LoRa(use_preset=True, modem_preset="LONG_SLOW", coding_rate=5), "2.7.26", Modulation(12, 125, 5, 16)),
        (LoRa(use_preset=True, modem_preset="LONG_SLOW", coding_rate=5), "2.8.0", Modulation(12, 125, 8, 16)),
        (LoRa(use_preset=True, modem_preset=99), "3.0.0", Modulation(12, 125, 8, 16)),
    ],
)
def test_the_users_own_settings_count_and_an_unknown_preset_is_taken_for_the_slowest(lora, firmware, modulation):
    assert RadioSettings.of(lora, firmware=firmware).modulation == modulation


def test_a_signature_counts_where_the_frame_has_room_and_encryption_in_a_direct_message():
    settings = RadioSettings.of(LoRa(use_preset=True), firmware="2.8.0")
    for size, is_direct, frame in ((165, False, 255), (166, False, 190), (165, True, 201)):
        assert settings.airtime_s(size, PRIVATE_PORT, is_direct) == settings.modulation.airtime_s(frame)


@pytest.mark.parametrize(("preset", "retrying_s"), [("LONG_MODERATE", 66), ("LONG_SLOW", 110)])
def test_the_wait_outlasts_the_radios_own_tries(preset, retrying_s):
    settings = RadioSettings.of(LoRa(use_preset=True, modem_preset=preset))
    airtime_s = settings.airtime_s(200, PRIVATE_PORT, is_direct=True)
    assert 3 * settings.retry_s(airtime_s, is_busy=False) == pytest.approx(retrying_s, rel=0.04)
    assert retrying_s < settings.wait_s(airtime_s)


def test_the_lines_hold_what_the_manual_says():
    presets = {name: preset.with_armour(preset.armor or "safe") for name, preset in PRESETS.items()}
    held = {name: (SAFE if own.armor == "safe" else DENSE).bytes_within(own.size) for name, own in presets.items()}
    expected = {"meshtastic": 118, "meshcore": 68, "lxmf": 152, "sms": 121, "aprs": 45, "aprs-short": 30, "inreach": 77}
    assert {name: held[name] for name in expected} == expected
