"""A picture of a report: the sound before and after, its words and phones, its pitch, and the bits spent."""

import io
from collections.abc import Sequence
from math import ceil
from typing import TYPE_CHECKING

import numpy as np

from codec.dsp.framing import blocks, frame, power_spectra, taper
from codec.dsp.pitch_tracker import track_pitch
from codec.errors import needing_extra, printable
from codec.inspection.bit_allocation import BitAllocation
from codec.inspection.report import Report
from codec.inspection.tiers import edges_in, word_intervals
from codec.io.files import MARK
from codec.io.textgrid import Interval
from codec.score import Score

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PICTURES = (".png", ".svg", ".pdf")
RATE, SHIFT = 16000, 160  # of the sounds, and of their pitch tracks
WINDOW, FFT_LENGTH = 128, 256  # 8 ms, which shows formants rather than harmonics
EMPHASIS = 0.97
FAINTEST = 1e-4  # the least power that may be black, so that silence stays white
BLACK_PERCENT, RANGE_DB = 0.5, 48.0
PALETTE = 256  # colours in a PNG, which keeps it small
DPI, INCHES_PER_S, WIDTHS_IN, MARGINS_IN = 130, 1.5, (10.0, 60.0), 0.8
HEIGHTS_IN = {"sound": 1.35, "labels": 1.15, "pitch": 1.2, "bits": 1.5}
WORD_PT, PHONE_PT = 10.5, 8.5
WORD_ROWS, DIVIDE, PHONE_ROWS = (0.88, 0.68), 0.56, (0.45, 0.28, 0.11)  # heights in their panel
SMALL, CAPITAL, SPACE = 0.58, 0.72, 0.4  # the usual widths of letters, as shares of their size
# Okabe and Ito's colours, which the colour-blind can tell apart.
SOUND_COLOURS = {"source": "#000000", "decoded": "#d55e00"}
FIELD_COLOURS = {
    "header": "#555555",
    "padding": "#bbbbbb",
    "transfer": "#56b4e9",
    "phones": "#0072b2",
    "durations": "#e69f00",
    "pitch": "#d55e00",
    "loudness": "#009e73",
}  # from the bottom of the stack, where the steady ones lie


def new_figure() -> "Figure":
    """An empty matplotlib figure, or a refusal if the `plot` extra is missing."""
    with needing_extra("plot", "a picture"):
        from matplotlib.figure import Figure
    return Figure(dpi=DPI, layout="constrained")


def draw(
    figure: "Figure", report: Report, spending: BitAllocation, decoded: np.ndarray, source: np.ndarray | None
) -> None:
    """Draw the spectrograms, labels, pitch and bit rate. The sounds are mono at `RATE`, and start together."""
    sounds = {"decoded": decoded} if source is None else {"source": source, "decoded": decoded}
    seconds = max(report.seconds, *(len(sound) / RATE for sound in sounds.values()), SHIFT / RATE)
    panels = [*sounds, "pitch", "bits"]
    if report.score.phones:
        panels.insert(panels.index("decoded"), "labels")
    heights = [HEIGHTS_IN.get(panel, HEIGHTS_IN["sound"]) for panel in panels]
    width = float(np.clip(seconds * INCHES_PER_S, *WIDTHS_IN))
    figure.set_size_inches(width, sum(heights) + 1)
    axes = dict(zip(panels, figure.subplots(len(panels), sharex=True, height_ratios=heights), strict=True))

    shift = ceil(seconds * RATE / (width * DPI))  # a column to a pixel
    for name, sound in sounds.items():
        _draw_spectrogram(axes[name], name, sound, shift)
    if report.score.phones:
        _draw_labels(axes["labels"], report.score, seconds / (72 * (width - MARGINS_IN)))
    _draw_pitch(axes["pitch"], sounds)
    _draw_bits(axes["bits"], spending)
    axes["bits"].set(xlim=(0, seconds), xlabel="seconds")
    rate = f", or {8 * report.size / report.seconds:.0f} bit/s" if report.seconds else ""
    figure.suptitle(f"{report.seconds:.1f} s in {report.size} bytes{rate}")
    figure.align_ylabels()


def picture_of(figure: "Figure", extension: str) -> bytes:
    """The bytes of the figure's file, in the format that `extension` names."""
    kind = extension.lower().removeprefix(".")
    file = io.BytesIO()
    figure.savefig(file, format=kind, dpi=DPI, metadata={"Creator": MARK})
    return _with_palette(file) if kind == "png" else file.getvalue()


def _with_palette(png: io.BytesIO) -> bytes:
    """The PNG reduced to PALETTE colours."""
    from PIL import Image, PngImagePlugin  # matplotlib's own dependency

    image = Image.open(png).convert("RGB").quantize(PALETTE, Image.Quantize.MAXCOVERAGE)
    metadata = PngImagePlugin.PngInfo()
    metadata.add_text("Software", MARK)
    file = io.BytesIO()
    image.save(file, "png", pnginfo=metadata)
    return file.getvalue()


def _draw_spectrogram(axes: "Axes", name: str, sound: np.ndarray, shift: int) -> None:
    """Draw a wide-band spectrogram, in which the sound's own loudest parts are black."""
    count = max(len(sound) // shift, 1)
    emphasised = np.r_[sound[:1], sound[1:] - EMPHASIS * sound[:-1]]
    frames = frame(emphasised, count, shift, max(WINDOW, shift))[:, :WINDOW]
    power = np.concatenate([power_spectra(taper(block, np.hanning(WINDOW)), FFT_LENGTH) for block in blocks(frames)])
    levels_db = 10 * np.log10((power / max(np.percentile(power, 100 - BLACK_PERCENT), FAINTEST)).clip(1e-12))
    extent = 0, count * shift / RATE, 0, RATE / 2000
    axes.imshow(levels_db.T, "Greys", vmin=-RANGE_DB, vmax=0, extent=extent, origin="lower", aspect="auto")
    axes.set(ylabel=f"{name}\nkHz", yticks=range(0, RATE // 2000 + 1, 2))


def _draw_labels(axes: "Axes", score: Score, point_s: float) -> None:
    """Draw the word and phone tiers. `point_s` is the time that a typographic point covers."""
    edges_s, words = edges_in(score), word_intervals(score)
    phones = [
        Interval(start_s, end_s, phone.symbol)
        for start_s, end_s, phone in zip(edges_s, edges_s[1:], score.phones, strict=False)
        if phone.symbol != "pause"
    ]
    _shade(axes, words, (DIVIDE, 1 - DIVIDE), ("#d3e7f5", "#e9f3fa"))
    _shade(axes, phones, (0, DIVIDE), ("#e2e2e2", "#f6f6f6"))
    _write(axes, words, WORD_ROWS, WORD_PT, point_s)
    _write(axes, phones, PHONE_ROWS, PHONE_PT, point_s)
    axes.set(ylim=(0, 1))
    axes.set_yticks([np.mean(WORD_ROWS), np.mean(PHONE_ROWS)], ["words", "phones"])
    axes.tick_params(length=0)


def _shade(axes: "Axes", intervals: Sequence[Interval], band: tuple[float, float], colours: Sequence[str]) -> None:
    """Shade intervals in alternating colours, which shows their edges without a line through any label."""
    axes.broken_barh([(one.start_s, one.end_s - one.start_s) for one in intervals], band, facecolors=colours)


def _write(axes: "Axes", intervals: Sequence[Interval], rows: Sequence[float], size_pt: float, point_s: float) -> None:
    """Write each interval's label in the first row that has room for it. One that finds none is left out."""
    taken_s = dict.fromkeys(rows, -np.inf)
    for interval in intervals:
        label, middle_s = _drawable(interval.label), (interval.start_s + interval.end_s) / 2
        half_s = (SPACE + sum(CAPITAL if c.isupper() else SMALL for c in label)) * size_pt * point_s / 2
        if free := [row for row in rows if taken_s[row] <= middle_s - half_s]:
            taken_s[free[0]] = middle_s + half_s
            axes.text(
                middle_s,
                free[0],
                label,
                size=size_pt,
                ha="center",
                va="center",
                parse_math=False,
                usetex=False,
                clip_on=True,
            )


def _drawable(label: str) -> str:
    """The label made printable, with U+FFFD for each character that the font lacks."""
    from matplotlib.font_manager import FontProperties, findfont, get_font

    font = get_font(findfont(FontProperties()))
    return "".join(c if font.get_char_index(ord(c)) else "\ufffd" for c in printable(label))


def _draw_pitch(axes: "Axes", sounds: dict[str, np.ndarray]) -> None:
    for name, sound in sounds.items():
        f0_hz = track_pitch(sound.astype(float), RATE, SHIFT, len(sound) // SHIFT)
        times_s = (np.arange(len(f0_hz)) + 0.5) * SHIFT / RATE
        axes.plot(times_s, np.where(f0_hz > 0, f0_hz, np.nan), color=SOUND_COLOURS[name], label=name)
    axes.set(ylabel="pitch\nHz")
    axes.locator_params("y", nbins=5)
    _add_legend(axes)


def _draw_bits(axes: "Axes", spending: BitAllocation) -> None:
    """Draw the fields' bit rates over time as a stack, with each one's mean rate in the legend."""
    seconds = spending.edges_s[-1]
    durations_s, below = np.diff(spending.edges_s), np.zeros(len(spending.edges_s) - 1)
    for field in [field for field in FIELD_COLOURS | spending.bits if field in spending.bits]:
        bits = spending.bits[field]
        above = below + np.divide(bits, durations_s, out=np.zeros_like(below), where=durations_s > 0)
        label = f"{field}: {bits.sum() / seconds:z.1f}" if seconds else field
        axes.stairs(above, spending.edges_s, baseline=below, fill=True, color=FIELD_COLOURS.get(field), label=label)
        below = above
    axes.set(ylabel="spent\nbit/s")
    _add_legend(axes)


def _add_legend(axes: "Axes") -> None:
    """Add a legend in one line above the panel."""
    count = len(axes.get_legend_handles_labels()[1])
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=count,
        frameon=False,
        fontsize=9.5,
        borderpad=0,
        borderaxespad=0.2,
        handlelength=1.2,
        handletextpad=0.4,
        columnspacing=1.2,
    )
