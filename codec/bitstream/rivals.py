"""Telling apart *rivals*: messages whose packets have the same sender, id and tag.

As long as all such packets fit together, they are one message, even if its speaker changes. Once two of them
contradict each other, the recent ones are sorted again, by their speaker's fields, their senders' names and their age.
Packets that still fit two messages are kept apart from both.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace

from codec.bitstream.reader import check_seconds
from codec.bitstream.reassembly import Arrival, PacketSet

# These two bound the cost of a packet, even where a sender gives all its messages one id.
MOST_RIVALS = 4  # older messages take no more packets
MOST_SORTED = 32  # a message with more packets is never taken apart
# A message is stale beside another if it has been silent for so long, and so many times as long as the other.
STALE_S, STALE_RATIO = 60.0, 10.0


class Rivals:
    """The messages of one sender and one `message_key`. There is seldom more than one."""

    def __init__(self, messages: Iterable[PacketSet] = ()) -> None:
        self.open = list(messages)  # those that may still change, oldest first
        self.closed: list[PacketSet] = []

    def holding(self, arrival: Arrival) -> PacketSet | None:
        """The open message that has this packet, or a copy of it."""
        for message in self.open:
            held = message.arrivals.get(arrival.place)
            if held and held.data == arrival.data:
                return message
        return None

    def add(self, arrival: Arrival, max_seconds: float) -> PacketSet:
        """Place a packet, and give its message. A copy only renews the message's age, and a refusal changes nothing."""
        if message := self.holding(arrival):
            message.latest = replace(message.latest, time_s=arrival.time_s)
            message.arrivals[message.latest.place] = message.latest
            return message
        if len(self.open) == 1 and not self.open[0].is_ambiguous and _may_join(PacketSet([arrival]), self.open[0]):
            check_seconds(self.open[0].seconds + arrival.seconds, max_seconds)
            self.open[0].add(arrival)
            return self.open[0]
        messages = _sorted_again(self.open, arrival)
        check_seconds(max(message.seconds for message in messages), max_seconds)
        sure = [message for message in messages if not message.is_ambiguous]
        recent = {*sure[-MOST_RIVALS:], *messages[-MOST_RIVALS:]}
        self.open = [message for message in messages if message in recent]
        self.closed += [message for message in messages if message not in recent]
        return next(message for message in messages if message.latest is arrival)


def _sorted_again(old: Sequence[PacketSet], newest: Arrival) -> list[PacketSet]:
    """New messages for the packets of the old ones and one more, in the order in which they began to arrive."""
    messages, loose = [], [newest]
    for message in old:
        if len(message.arrivals) > MOST_SORTED:
            messages.append(PacketSet(message.arrivals.values(), message.is_ambiguous))
        else:
            loose += message.arrivals.values()
    loose.sort(key=lambda arrival: arrival.number)
    parts = _parts(loose, [lambda arrival: arrival.speaker, lambda arrival: arrival.name])
    for part in sorted(parts, key=lambda part: part.first.number):
        homes = _homes(part, messages, loose)
        if len(homes) == 1:
            for arrival in part.arrivals.values():
                homes[0].add(arrival)
        else:
            part.is_ambiguous = len(homes) > 1
            messages.append(part)
    return sorted(messages, key=lambda message: message.first.number)


def _parts(arrivals: Sequence[Arrival], traits: Sequence[Callable[[Arrival], Hashable]]) -> list[PacketSet]:
    """Sets of packets that surely belong together: they share the first trait, and none contradicts another.

    Those that do are parted by the next trait, and after the last trait each stands alone.
    """
    if not traits:
        return [PacketSet([arrival]) for arrival in arrivals]
    groups: dict[Hashable, list[Arrival]] = {}
    for arrival in arrivals:
        groups.setdefault(traits[0](arrival), []).append(arrival)
    parts = []
    for group in groups.values():
        parts += [PacketSet(group)] if _fit_together(group) else _parts(group, traits[1:])
    return parts


def _fit_together(arrivals: Iterable[Arrival]) -> bool:
    message = PacketSet([])
    for arrival in arrivals:
        if not message.has_room_for(arrival):
            return False
        message.add(arrival)
    return True


def _may_join(part: PacketSet, message: PacketSet) -> bool:
    """Whether the message has room for the part, and does not differ from it in both name and speaker.

    A name alone decides nothing, since a packet may be quoted or forwarded.
    """
    has_other_name = part.names and message.names and part.names.isdisjoint(message.names)
    if has_other_name and part.speakers.isdisjoint(message.speakers):
        return False
    return all(map(message.has_room_for, part.arrivals.values()))


def _homes(part: PacketSet, messages: Sequence[PacketSet], arrivals: Sequence[Arrival]) -> list[PacketSet]:
    """The messages to which a part may belong, once all the evidence is used. `arrivals` are in order of arrival."""
    position = next(number for number, arrival in enumerate(arrivals) if arrival is part.first)
    homes = [message for message in messages if not message.is_ambiguous and _may_join(part, message)]
    # A packet that would fill a gap belongs elsewhere if it opens a run that goes on past that gap.
    run = _run_from(position, arrivals)
    homes = [home for home in homes if part.first.place > home.highest or all(map(home.has_room_for, run))]
    homes = [home for home in homes if part.speakers & home.speakers] or homes
    homes = [home for home in homes if part.names & home.names] or homes
    if len(homes) < 2:
        return homes
    newest = max(homes, key=lambda home: home.latest.number)
    others = [home for home in homes if home is not newest]
    neighbours = arrivals[max(position - 1, 0) : position + 2]
    is_contested = sum(arrival.place == part.first.place for arrival in neighbours) > 1
    if not is_contested and all(_is_superseded(other, newest, part.first) for other in others):
        return [newest]
    return homes


def _run_from(position: int, arrivals: Sequence[Arrival]) -> list[Arrival]:
    """The packet at that position, and those that came right after it with the next places, speaker and name."""
    run = [arrivals[position]]
    for arrival in arrivals[position + 1 :]:
        before = run[-1]
        is_next = arrival.place == before.place + 1 and not before.is_last
        if not (is_next and arrival.speaker == before.speaker and arrival.name == before.name):
            break
        run.append(arrival)
    return run


def _is_superseded(old: PacketSet, new: PacketSet, arrival: Arrival) -> bool:
    """Whether the sender had moved on from the old message to the new one when this packet came."""
    old_silence_s = arrival.time_s - old.latest.time_s
    new_silence_s = arrival.time_s - new.latest.time_s
    if old_silence_s > max(STALE_S, STALE_RATIO * new_silence_s):
        return True
    is_under_way = len(new.arrivals) > 1 and arrival.place > new.highest
    return is_under_way and old.latest.number < new.first.number
