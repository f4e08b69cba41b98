"""Word errors on what Chromium's microphone delivers, with and without the processing that it applies by default.

That is noise suppression, echo cancellation and gain control. The clips are played into the browser in real time, once
with each setting. This needs Playwright, and `chromium` on the path.
"""

import argparse
from base64 import b64decode
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import soundfile

import codec
from bench.shared.arguments import add_channels, add_manifest, add_recogniser, through_channels
from bench.shared.chromium import chromium, hosted_site, new_phone
from bench.shared.clips import RATE, digits_apart, read_clips
from bench.shared.distance import edits
from bench.shared.tables import print_table

MARGIN_S = 0.5  # recorded beyond a clip's end

# Records so many seconds at 16 kHz through the page's own worklet, and gives the samples as a data URL.
CAPTURE = """async ([seconds, isProcessed]) => {
    const context = new AudioContext({sampleRate: 16000});
    await context.audioWorklet.addModule("capture.js");
    const audio = {echoCancellation: isProcessed, noiseSuppression: isProcessed, autoGainControl: isProcessed};
    const stream = await navigator.mediaDevices.getUserMedia({audio});
    const capture = new AudioWorkletNode(context, "capture");
    context.createMediaStreamSource(stream).connect(capture).connect(context.destination);
    const blocks = [];
    await new Promise((resolve) => {
        capture.port.onmessage = ({data}) => blocks.push(data) * data.length >= 16000 * seconds && resolve();
    });
    stream.getTracks()[0].stop();
    await context.close();
    const reader = new FileReader();
    reader.readAsDataURL(new Blob(blocks));
    return new Promise((resolve) => (reader.onload = () => resolve(reader.result)));
}"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_manifest(parser, has_model=False)
    add_recogniser(parser)
    add_channels(parser)


def run(arguments: argparse.Namespace) -> None:
    clips = through_channels(read_clips(arguments.manifest, arguments.every), arguments)
    errors = {"The file": 0, "Unprocessed": 0, "Processed": 0}
    with TemporaryDirectory() as folder, hosted_site("--listen-only") as (address, _):
        microphone = Path(folder) / "speech.wav"
        with chromium(microphone) as browser:
            page = new_phone(browser).new_page()
            page.goto(f"{address}phovo/page/sending/")
            for clip in clips:
                soundfile.write(microphone, clip.samples / max(1, abs(clip.samples).max()), RATE)
                sounds = {"The file": clip.samples}
                for name, is_processed in (("Unprocessed", False), ("Processed", True)):
                    url = page.evaluate(CAPTURE, [clip.seconds + MARGIN_S, is_processed])
                    sounds[name] = np.frombuffer(b64decode(url.partition(",")[2]), np.float32)
                for name, sound in sounds.items():
                    heard = codec.analyze(sound, RATE, recognizer=arguments.recognizer).text
                    errors[name] += edits(digits_apart(clip.text), digits_apart(heard))
    spoken = sum(len(digits_apart(clip.text)) for clip in clips)
    rows = {name: {"word errors, %": 100 * count / spoken} for name, count in errors.items()}
    print_table(f"{len(clips)} clips, {spoken} words", rows)
