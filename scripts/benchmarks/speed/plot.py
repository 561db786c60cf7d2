"""The benchmark's races as bars."""

from pathlib import Path

from matplotlib.figure import Figure

from .timing import Entry


def save(races: dict[str, list[Entry]], path: Path) -> None:
    bars = [len(entries) for entries in races.values()]
    figure = Figure(figsize=(7.5, 0.25 * sum(bars) + 0.45 * len(bars) + 0.5), layout="constrained")
    panels = figure.subplots(len(races), sharex=True, squeeze=False, height_ratios=bars)[:, 0]
    for panel, (title, entries) in zip(panels, races.items(), strict=True):
        drawn = panel.barh(
            [entry.name.replace("`", "") for entry in entries],
            [entry.microseconds for entry in entries],
            color=["#0072b2" if "jaxga" in entry.name else "#999999" for entry in entries],
            log=True,
        )
        panel.bar_label(drawn, fmt=lambda time: f"{time:,.{int(time < 100)}f}", padding=3)
        panel.set_title(title, loc="left", fontsize="medium", fontweight="bold")
        panel.invert_yaxis()
        panel.spines[["top", "right"]].set_visible(False)
    slowest = max(entry.microseconds for entries in races.values() for entry in entries)
    panels[-1].set(xlabel="µs for one generation of one run", xlim=(None, 10 * slowest))
    figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)
