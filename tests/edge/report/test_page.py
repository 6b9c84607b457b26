import json
from html.parser import HTMLParser

import pytest

from edge.cli.main import main
from edge.recordings.writer import RecordingWriter
from edge.report.charts import ticks
from edge.simulate.wearer import synthetic_wearer


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def record(tmp_path):
    def write(name="walk.csv", **options):
        with RecordingWriter(tmp_path / name) as writer:
            writer.write({"waist": synthetic_wearer(rate_hz=50, **options)})
        return str(tmp_path / name)

    return write


def test_the_page_has_the_timeline_and_four_charts_and_loads_nothing(record, tmp_path):
    assert main(["analyze", record("<img src=x>.csv"), "--report", str(tmp_path / "out.html")]) == 0
    page = Page(tmp_path / "out.html")
    assert [page.tags.count(tag) for tag in ("svg", "polyline", "polygon", "table")] == [5, 8, 8, 1]
    assert all(words in page.text for words in ("<img src=x>.csv", "walking", "lying", "not a medical device"))
    assert not {"script", "link", "img"} & set(page.tags)
    assert not {"src", "href"} & page.attributes


def test_a_recording_without_walking_and_a_bad_file_are_said_to_be_so(record, tmp_path):
    files = record(script=(("standing", 10),)), str(tmp_path / "missing.csv")
    assert main(["analyze", *files, "--report", str(tmp_path / "out.html")]) == 2
    assert all(words in Page(tmp_path / "out.html").text for words in ("No strides", "missing.csv", "No results"))


def test_a_report_replaces_a_report_but_never_a_recording(record, tmp_path, capsys):
    recording = record()
    assert [main(["analyze", recording, "--report", str(tmp_path / "out.html")]) for _ in range(2)] == [0, 0]
    assert main(["analyze", recording, "--report", recording]) == 2
    assert "not a Surefoot report" in capsys.readouterr().err
    assert (tmp_path / "walk.csv").read_text().startswith("time_s")


@pytest.mark.parametrize("flags", [[], ["--curves"]])
def test_json_has_curves_only_on_request(record, tmp_path, capsys, flags):
    assert main(["analyze", record(), "--json", "--report", str(tmp_path / "out.html"), *flags]) == 0
    events = map(json.loads, capsys.readouterr().out.splitlines())
    assert {"curves" in event for event in events if event["kind"] == "stride"} == {bool(flags)}


def test_ticks_are_round():
    assert ticks(-12.3, 14.1) == [-10, -5, 0, 5, 10]
