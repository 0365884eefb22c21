"""Recordings whose every measure is known in closed form, and a way to analyse them in this process."""

import csv
from html.parser import HTMLParser

import numpy as np
from support import invoke

from gaitctl.base.errors import InputError
from gaitctl.cli.recordings import analyze as command
from gaitctl.recording import write_csv


def clock(seconds=12.0, rate_hz=200):
    return np.arange(round(seconds * rate_hz)) / rate_hz


def shape(times, corners, stride_s=1.2, delay_s=0.3):
    """Straight lines between (seconds, force) corners, repeated every stride."""
    return np.interp((times - delay_s) % stride_s, *zip(*corners, strict=True))


def block(start_s, end_s, force):
    """Corners of a steady force with edges of 10 ms, whose area is force * (end_s - start_s)."""
    return [(start_s, 0), (start_s + 0.01, force), (end_s, force), (end_s + 0.01, 0)]


def rolling(times, stance_s=0.7, **timing):
    """An insole whose load moves from the heel to the ball."""
    heel = shape(times, [(0, 0), (0.02, 600), (0.6 * stance_s, 0)], **timing)
    ball = shape(times, [(0.1, 0), (stance_s - 0.02, 300), (stance_s, 0)], **timing)
    return {"time_s": times, "fsr_heel_n": heel, "fsr_mt1_n": ball, "fsr_mt5_n": ball}


def save(path, columns):
    write_csv(path, [columns])
    return path


class Report:
    def __init__(self, folder, result):
        self.folder, self.status, self.errors = folder, result.exit_code, result.stderr

    def rows(self, table):
        with (self.folder / f"{table}.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    def column(self, table, name, **where):
        rows = [row for row in self.rows(table) if where.items() <= row.items()]
        assert rows
        return np.array([float(row[name] or "nan") for row in rows])

    @property
    def page(self):
        return Page((self.folder / "report.html").read_text(encoding="utf-8"))


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.text, self.elements = "", []
        self.feed(markup)

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data


def analyze(folder, *arguments):
    result = invoke(command, [*map(str, arguments), "--out-dir", str(folder)])
    if isinstance(result.exception, InputError) or result.exit_code not in (0, 2):
        raise result.exception
    return Report(folder, result)
