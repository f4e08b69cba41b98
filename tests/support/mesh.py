"""A stand-in for a mesh of Meshtastic radios. It speaks the official protobufs, and follows the firmware's rules.

Answers come at once. The clock counts only for the limit on text messages and for the duty cycle. A client reaches a
radio by one of the ports in `mesh_ports.py`.
"""

import random
import threading
import time
from collections import deque

from meshtastic.protobuf.config_pb2 import Config
from meshtastic.protobuf.mesh_pb2 import FromRadio, MeshPacket, Routing, ToRadio
from meshtastic.protobuf.portnums_pb2 import ROUTING_APP, TEXT_MESSAGE_APP

from codec.links.meshtastic_radio import RadioSettings
from tests.support.mesh_ports import BluetoothPort, SerialPort, TcpPort

EVERYONE = 0xFFFFFFFF
DEFAULT_KEY, TEAM_KEY = b"\x01", bytes(range(32))
CHANNELS = {0: ("", DEFAULT_KEY), 2: ("Team", TEAM_KEY)}  # each one's name and key
DUTY_CYCLES = {"EU_433": 0.1, "EU_868": 0.1, "EU_N_868": 0.1, "TH": 0.1, "UA_433": 0.1, "EU_866": 0.025, "UA_868": 0.01}
HOUR_S, TEXT_INTERVAL_S = 3600, 2
LARGEST_DATA, DIRECT_BYTES, SIGNATURE_BYTES = 239, 12, 66


class Mesh:
    """Radios that all hear each other, but for those that are `behind` another.

    Each packet is lost with the chance `loss`, from a seeded generator. Or `fate(packet)` decides, by giving None,
    "lost", "relayed and lost", "answer lost", or the name of a routing error. `sent` lists the packets that went on
    the air, `lost` those of them that reached nobody, and `refused` the names of the radios' own refusals.

    The clock runs `speed` times as fast as real time, and `advance` moves it on. A test may also replace `now`.
    """

    def __init__(self, fate=None, *, loss=0.0, seed=0, speed=1.0):
        chances = random.Random(seed)
        self.fate = fate or (
            lambda _: chances.choice(["lost", "relayed and lost"]) if chances.random() < loss else None
        )
        self.radios, self.sent, self.lost, self.refused = [], [], [], []
        self.lock = threading.RLock()
        self._speed, self._start_s, self._advanced_s = speed, time.monotonic(), 0.0

    def now(self):
        return self._speed * (time.monotonic() - self._start_s) + self._advanced_s

    def advance(self, seconds):
        self._advanced_s += seconds

    def add(self, number, name="", **settings):
        self.radios.append(Radio(self, number, name, **settings))
        return self.radios[-1]

    def carry(self, source, packet):
        """Put a packet on the air, and give its sender the answers that the firmware would."""
        self.sent.append(packet)
        fate = self.fate(packet)
        if source.has_mqtt:
            source.report(packet, source, "NONE", transport="TRANSPORT_MQTT")
        if fate in Routing.Error.keys():  # noqa: SIM118 (an enum's wrapper is no mapping)
            return source.report(packet, source, fate)

        others = [radio for radio in self.radios if radio is not source]
        in_reach = [radio for radio in others if self._connects(source, radio, packet)]
        is_relayed = fate != "lost" and any(radio.relays(packet) for radio in in_reach)
        is_answered = is_relayed or fate == "relayed and lost"
        if is_answered:
            source.report(packet, source, "NONE")

        if fate in ("lost", "relayed and lost"):
            self.lost.append(packet)
            in_reach = []
        for radio in in_reach:
            answer = radio.receive(source, packet)
            if answer and fate != "answer lost":
                source.report(packet, radio, answer)
                is_answered = True
        if not is_answered:
            source.spend_airtime(packet, tries=2)
            source.report(packet, source, "MAX_RETRANSMIT")

    def _connects(self, source, target, packet):
        between = {source.behind, target.behind} - {None, source, target}
        return all(radio.relays(packet) for radio in between)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for radio in self.radios:
            radio.stop()


class Radio:
    """One radio, which serves one client at a time, and keeps `queue_size` packets while none takes them.

    `link` is its name for `open_link`: on TCP, or with `is_serial` on a pseudo-terminal. `bluetooth` takes whole
    messages. It lacks the keys of the nodes in `unknown_keys`. With `is_strict`, it drops unsigned broadcasts.
    """

    def __init__(
        self,
        mesh,
        number,
        name,
        *,
        is_serial=False,
        preset="LONG_FAST",
        region="US",
        coding_rate=0,
        role="CLIENT",
        firmware="2.7.26.54e0d8d",
        channels=CHANNELS,
        behind=None,
        has_mqtt=False,
        is_strict=False,
        unknown_keys=(),
        queue_size=32,
    ):
        self.mesh, self.number, self.name, self.id = mesh, number, name, f"!{number:08x}"
        self.role, self.firmware, self.channels, self.behind = role, firmware, channels, behind
        self.has_mqtt, self.is_strict, self.unknown_keys = has_mqtt, is_strict, set(unknown_keys)
        self.lora = Config.LoRaConfig(
            use_preset=True, modem_preset=preset, region=region, coding_rate=coding_rate, hop_limit=3, tx_enabled=True
        )
        self.duty_cycle = DUTY_CYCLES.get(region, 1.0)
        self.on_air = []  # when each transmission was, and how long
        self.kept, self.queue_size = deque(), queue_size
        self.connections = self.heartbeats = 0
        self._client, self._is_configured, self._replies = None, False, deque()
        self._last_text_s, self._seen_ids = None, set()
        self.stream = SerialPort(self) if is_serial else TcpPort(self)
        self.bluetooth = BluetoothPort(self)
        self.start()

    @property
    def link(self):
        return self.stream.link

    def start(self):
        self.is_on = True
        self.stream.start()
        self.bluetooth.start()

    def stop(self):
        """Go out of the client's reach until `start`. The radio still hears the mesh."""
        if self.is_on:
            self.is_on = False
            self.hang_up()
            self.stream.stop()
            self.bluetooth.stop()

    # Towards the client

    def attach(self, port):
        """Serve a new client, and hang up on the one before."""
        with self.mesh.lock:
            self.hang_up()
            self._client = port
            self.connections += 1

    def hang_up(self):
        """Drop the client, which may come back at once. Packets that it has not read are kept."""
        with self.mesh.lock:
            client, self._client, self._is_configured = self._client, None, False
            self._replies.clear()
            if client:
                client.dropped()

    def serves(self, port):
        return self._client is port

    def write(self, data):
        """Obey one ToRadio message."""
        message = ToRadio.FromString(data)
        with self.mesh.lock:
            if message.HasField("want_config_id"):
                self._configure(message.want_config_id)
            elif message.HasField("packet"):
                self._send(message.packet)
            elif message.HasField("heartbeat"):
                self.heartbeats += 1
            elif message.disconnect:
                self._is_configured = False
            self._notify()

    def read(self):
        """The next FromRadio message, or no bytes."""
        with self.mesh.lock:
            if self._replies:
                return self._replies.popleft().SerializeToString()
            if self._is_configured and self.kept:
                return FromRadio(packet=self.kept.popleft()).SerializeToString()
            return b""

    def _notify(self):
        if self._client:
            self._client.notify()

    def _configure(self, nonce):
        replies = [{"my_info": {"my_node_num": self.number}}, {"metadata": {"firmware_version": self.firmware}}]
        for radio in sorted(self.mesh.radios, key=lambda radio: radio is not self):
            user = {"id": radio.id, "long_name": radio.name, "short_name": radio.name[:4]}
            replies.append({"node_info": {"num": radio.number, "user": user}})
        for index in range(8):
            channel = {"index": index}
            if index in self.channels:
                name, key = self.channels[index]
                channel |= {"role": "SECONDARY" if index else "PRIMARY", "settings": {"name": name, "psk": key}}
            replies.append({"channel": channel})
        mode = "CORE_PORTNUMS_ONLY" if self.role == "ROUTER" else "ALL"
        replies.append({"config": {"device": {"role": self.role, "rebroadcast_mode": mode}}})
        replies.append({"config": {"lora": self.lora}})
        replies.append({"config_complete_id": nonce})
        self._replies = deque(FromRadio(**reply) for reply in replies)
        self._is_configured = True

    def hear(self, packet):
        """Queue a packet for the client. In a full queue, a text message pushes the oldest out, and others are lost."""
        with self.mesh.lock:
            if len(self.kept) >= self.queue_size:
                if packet.decoded.portnum != TEXT_MESSAGE_APP:
                    return
                self.kept.popleft()
            self.kept.append(packet)
            self._notify()

    def report(self, packet, source, error, transport=None):
        """Queue a routing packet from `source`, which answers one that the client sent."""
        routing = Routing(error_reason=error).SerializeToString()
        decoded = {"portnum": ROUTING_APP, "request_id": packet.id, "payload": routing}
        transport = transport or ("TRANSPORT_INTERNAL" if source is self else "TRANSPORT_LORA")
        if packet.want_ack:
            fields = {"from": source.number, "to": self.number, "transport_mechanism": transport}
            self.hear(MeshPacket(**fields, decoded=decoded))

    # Towards the mesh

    def say(self, text, to=EVERYONE, channel=0):
        """Send a text message, as from the radio's own keyboard."""
        decoded = {"portnum": TEXT_MESSAGE_APP, "payload": text.encode(), "bitfield": 0}
        with self.mesh.lock:
            fields = {"from": self.number, "to": to, "channel": channel, "id": len(self.mesh.sent) + 1}
            self.mesh.carry(self, MeshPacket(**fields, decoded=decoded))

    def _send(self, packet):
        if packet.id in self._seen_ids:
            return
        self._seen_ids.add(packet.id)
        setattr(packet, "from", self.number)
        packet.decoded.bitfield = 0
        self._replies.append(FromRadio(queueStatus={"free": 16, "maxlen": 16, "mesh_packet_id": packet.id}))
        refusal = self._refusal(packet)
        if refusal:
            self.mesh.refused.append(refusal)
            self.report(packet, self, refusal)
        else:
            self.spend_airtime(packet, tries=1)
            self.mesh.carry(self, packet)

    def _refusal(self, packet):
        now_s, is_direct = self.mesh.now(), packet.to != EVERYONE
        if packet.decoded.portnum == TEXT_MESSAGE_APP:
            if self._last_text_s is not None and now_s - self._last_text_s < TEXT_INTERVAL_S:
                return "RATE_LIMIT_EXCEEDED"
            self._last_text_s = now_s
        if sum(length_s for time_s, length_s in self.on_air if now_s - time_s < HOUR_S) > self.duty_cycle * HOUR_S:
            return "DUTY_CYCLE_LIMIT"
        if packet.decoded.ByteSize() + (DIRECT_BYTES if is_direct else 0) > LARGEST_DATA:
            return "TOO_LARGE"
        if packet.to in self.unknown_keys:
            return "PKI_SEND_FAIL_PUBLIC_KEY"
        return None if is_direct or packet.channel in self.channels else "NO_CHANNEL"

    def spend_airtime(self, packet, tries):
        settings = RadioSettings.of(self.lora, firmware=self.firmware)
        airtime_s = settings.airtime_s(len(packet.decoded.payload), packet.decoded.portnum, packet.to != EVERYONE)
        self.on_air.append((self.mesh.now(), tries * airtime_s))

    def signs(self, packet):
        return self.firmware.startswith("2.8") and packet.decoded.ByteSize() + SIGNATURE_BYTES <= LARGEST_DATA

    def _channel_for(self, packet):
        """This radio's number for the channel of a broadcast, if it has that channel."""
        source = next(radio for radio in self.mesh.radios if radio.number == getattr(packet, "from"))
        return next((index for index, own in self.channels.items() if own == source.channels[packet.channel]), None)

    def _ignores(self, packet):
        """A router's default is to drop what it can decrypt on any but the core ports."""
        can_decrypt = self._channel_for(packet) is not None if packet.to == EVERYONE else packet.to == self.number
        return self.role == "ROUTER" and can_decrypt and packet.decoded.portnum != TEXT_MESSAGE_APP

    def relays(self, packet):
        return self.role != "CLIENT_MUTE" and packet.to != self.number and not self._ignores(packet)

    def receive(self, source, packet):
        """Take a packet from the air, and give the name of the routing error that answers it, if any does."""
        if self._ignores(packet) or packet.to not in (EVERYONE, self.number):
            return None
        heard = MeshPacket(transport_mechanism="TRANSPORT_LORA")
        heard.MergeFrom(packet)
        if packet.to == EVERYONE:
            channel = self._channel_for(packet)
            if channel is not None and (source.signs(packet) or not self.is_strict):
                heard.channel, heard.want_ack = channel, False
                self.hear(heard)
            return None
        if source.number in self.unknown_keys:
            self.unknown_keys.remove(source.number)  # the sender answers this error with its key
            return "PKI_UNKNOWN_PUBKEY"
        heard.pki_encrypted = True
        self.hear(heard)
        return "NONE"
