"""Reticulum runs once in a process, so each end here is a process of its own. tests/cli/test_talk.py sends notes."""

import subprocess
import sys
from contextlib import contextmanager

import codec
from tests.support.talking import PATIENCE_S, Relay, free_ports, reticulum, until

# Any LXMF client, which never announces itself unasked. It sends each line as a message, some with a false signature.
CLIENT = """
import sys, time
import LXMF, RNS
folder, address = sys.argv[1], bytes.fromhex(sys.argv[2])
RNS.Reticulum(folder, RNS.LOG_NONE)
router = LXMF.LXMRouter(storagepath=folder)
source = router.register_delivery_identity(RNS.Identity(), display_name="Ana")
RNS.Transport.request_path(address)
while not RNS.Transport.has_path(address):
    time.sleep(0.02)
target = RNS.Destination(RNS.Identity.recall(address), RNS.Destination.OUT, RNS.Destination.SINGLE, "lxmf", "delivery")
for line in sys.stdin:
    message = LXMF.LXMessage(target, source, line.strip(), desired_method=LXMF.LXMessage.OPPORTUNISTIC)
    message.pack()
    message.packed = message.packed.replace(b"forged", b"FORGED")
    router.handle_outbound(message)
    while message.state != message.DELIVERED:
        time.sleep(0.02)
    print("delivered", flush=True)
"""
EAR = """
import sys, codec
def show(content, sender, name):
    print(content.hex() if isinstance(content, bytes) else content, name, flush=True)
with codec.open_link(sys.argv[1], show, on_text=show) as link:
    print(link.address, flush=True)
    sys.stdin.read()
"""
# Its only interface is said to carry 40,000 bit/s, at which Reticulum's largest packet takes 0.1 s.
MOUTH = """
import sys, time, RNS, codec
with codec.open_link(sys.argv[1], print) as link:
    RNS.Transport.interfaces[0].bitrate = 40000
    print(link.send(b"\\x80", sys.argv[2]), flush=True)
    start_s = time.monotonic()
    link.send(b"\\x80", sys.argv[2])
    print(link._next_send_s - start_s, flush=True)
"""
ONCE = """
import signal, sys
import LXMF, codec
from codec.bitstream.armour import SAFE
with codec.open_link(NAME := sys.argv[1], print, wait_s=0.1) as link:
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL and link.connected
    line = SAFE.line_for(bytes(link.packet_bytes))
    message = LXMF.LXMessage(link._source, link._source, line, desired_method=1, stamp_cost=8)
    message.stamp, message.defer_stamp = b"S" * 32, False
    message.pack()
    assert message.method == message.OPPORTUNISTIC and message.stamp in message.packed
    print(link.address, flush=True)
    for call, *given in [(link.send, b"\\x80"), (link.send, b"\\x80", "ab" * 16), (codec.open_link, NAME, print)]:
        try:
            call(*given)
        except codec.CodecError as error:
            print(error, flush=True)
"""
REFUSED = """
import sys, codec
try:
    codec.open_link(sys.argv[1], print)
except codec.CodecError as error:
    print(error.code, error, flush=True)
"""


def run(program, *arguments):
    command = [sys.executable, "-c", program, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


@contextmanager
def running(program, *arguments):
    command = [sys.executable, "-c", program, *map(str, arguments)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def test_armour_from_any_client_is_heard_unless_its_signature_is_false(tmp_path):
    first, forged, last = (codec.write_score(codec.compose(word), checksum=False) for word in ("north", "east", "up"))
    ports = free_ports(2)
    reticulum(tmp_path / "a", *ports)
    with (
        running(EAR, reticulum(tmp_path / "b", *ports[::-1])) as ear,
        running(CLIENT, tmp_path / "a", ear.stdout.readline().strip()) as client,
    ):

        def heard_after(*texts):
            for text in texts:
                print(text, file=client.stdin, flush=True)
                assert client.stdout.readline() == "delivered\n"
            return ear.stdout.readline().split()

        assert heard_after(codec.armor(first)) == [first.hex(), "unverified"]
        until(lambda: heard_after("Hello") == ["Hello", "Ana"])  # once the link has asked for the key, and has it
        assert heard_after(f"forged {codec.armor(forged)}", f"Hear {codec.armor(last, safe=True)}") == [
            last.hex(),
            "Ana",
        ]


def test_a_lost_request_for_the_path_is_repeated_and_packets_are_paced_by_the_interface(tmp_path):
    near, far = free_ports(2)
    requests = []

    def drops_the_first_request(data):
        if data[0] & 15 == 8:  # data for a plain destination
            requests.append(data)
        return requests == [data]

    with running(EAR, reticulum(tmp_path / "b", far, near)) as ear, Relay(far, drops_the_first_request) as relay:
        address = ear.stdout.readline().strip()
        arrived, held_back_s = run(MOUTH, reticulum(tmp_path / "a", near, relay.port), address)
    assert (arrived, len(requests) > 1, float(held_back_s) >= 1) == ("True", True, True)


def test_the_address_lasts_a_full_stamped_packet_needs_no_reticulum_link_and_refusals_are_clear(tmp_path):
    link = reticulum(tmp_path / "a", *free_ports(1) * 2)
    (address, *refusals), again = run(ONCE, link), run(ONCE, link)
    assert (len(address), again[0], (tmp_path / "a/phovo/identity").stat().st_mode & 0o777) == (32, address, 0o600)
    for refusal, words in zip(refusals, ["no channel", "no path", "only once"], strict=True):
        assert words in refusal


def test_a_folder_without_a_config_is_refused_and_gets_no_default_one(tmp_path):
    (refusal,) = run(REFUSED, f"lxmf:{tmp_path}")
    assert (refusal.split()[0], list(tmp_path.iterdir())) == ("link_failed", [])


def test_a_bad_interface_is_refused_by_name_and_the_program_goes_on(tmp_path):
    (refusal,) = run(REFUSED, reticulum(tmp_path / "a", "no port", 1))
    assert refusal.startswith("link_failed") and 'The interface "loopback" could not be created' in refusal
