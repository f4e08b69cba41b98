"""Opening a link by its name."""

from codec.api.arguments import HOUR_S, checked_number
from codec.errors import CodecError
from codec.links.link import Link, LinkOptions, OnPacket, OnText
from codec.links.udp import UdpLink

FORMS = "meshtastic:SERIAL_PORT, meshtastic-tcp:HOST[:PORT], lxmf:FOLDER or udp:[HOST:]PORT"


def needs_checksum(link: str) -> bool:
    """As the link's own `needs_checksum`, for a receiver that must know before the first packet can come."""
    return link.startswith("udp:") and UdpLink.needs_checksum


def open_link(
    link: str,
    on_packet: OnPacket,
    *,
    pace_s: float | None = None,
    wait_s: float | None = None,
    on_text: OnText | None = None,
    private_port: bool = False,
) -> Link:
    """Open a link, such as "meshtastic:/dev/ttyUSB0", "meshtastic-tcp:HOST", "lxmf:~/.reticulum" or "udp:4700".

    `on_packet(packet, sender, name)` is called for each packet that arrives, one at a time, in another thread, and
    `on_text(text, sender, name)` for each plain text message. `pace_s` is the least time between packets, and `wait_s`
    the longest wait for an acknowledgement. Each link has its own defaults. With `private_port`, Meshtastic packets go
    as bytes and not as text messages.
    """
    kind, _, place = link.partition(":") if isinstance(link, str) else ("", "", "")
    is_meshtastic = kind in ("meshtastic", "meshtastic-tcp")
    if not callable(on_packet):
        raise CodecError("bad_option", f"on_packet must be a function, not {on_packet!r}")
    if not (on_text is None or callable(on_text)):
        raise CodecError("bad_option", f"on_text must be a function, not {on_text!r}")
    if private_port and not is_meshtastic:
        raise CodecError("bad_option", "only a Meshtastic link has a private port")
    pace_s = None if pace_s is None else checked_number("pace_s", pace_s, 0, HOUR_S)
    wait_s = None if wait_s is None else checked_number("wait_s", wait_s, 0, HOUR_S)
    options = LinkOptions(on_packet, on_text, pace_s, wait_s, private_port)
    if place and kind == "udp":
        return UdpLink(place, options)
    if place and is_meshtastic:
        from codec.links.meshtastic_link import MeshtasticLink

        return MeshtasticLink(place, options, is_tcp=kind == "meshtastic-tcp")
    if place and kind == "lxmf":
        from codec.links.lxmf_link import LxmfLink

        return LxmfLink(place, options)
    raise CodecError("bad_option", f"a link is {FORMS}, not {link!r}")
