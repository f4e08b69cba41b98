"""English's phones, and short ways to a text's words, a score, packets and a live stream."""

import codec
from codec.api.encoder import encode_score
from codec.api.encoder_options import EncoderOptions
from codec.language.definition import load_language

PHONE_S, PIECE_S = 0.08, 0.005

ENGLISH = load_language("english").phones
words_of = load_language("english").words_of


def typed_score(message, model):
    """Each word in its usual pronunciation, between two pauses."""
    symbols, pause = model.tables.acoustics.phones.symbols, codec.Phone("pause", PHONE_S)
    phones, words = [pause], []
    for spelling in words_of(message):
        sounds = model.pronounce(spelling)[0]
        words.append(codec.Word(spelling, len(phones), len(phones) + len(sounds)))
        phones += [codec.Phone(symbols[phone], PHONE_S, stress=stress) for phone, stress in sounds]
    return codec.Score([*phones, pause], words=words)


def packets_of(score, **options):
    return encode_score(score, EncoderOptions(is_packets=True, **options))


def live_stream(samples, *, mode="phonetic", rate=16000):
    """The stream, and the longest that any sample waited between the encoder's input and the decoder's output, in s."""
    encoder, decoder = codec.Encoder(rate, mode=mode), codec.Decoder(rate)
    data, spoken, longest_s, size = b"", 0, 0.0, round(PIECE_S * rate)
    for start in range(0, len(samples) + 1, size):
        piece = samples[start : start + size]
        sent = encoder.feed(piece) + (encoder.finish() if len(piece) < size else b"")
        if sent and (count := len(decoder.feed(sent))):
            longest_s = max(longest_s, (start + len(piece) - spoken) / rate)
            spoken += count
        data += sent
    return data, longest_s
