import json
from html.parser import HTMLParser

from edge.report.berg_fhir import observation
from edge.report.berg_files import write_reports

NAME = '</title><script>alert("x")</script> & Ø'
NOTE = "<img src=x> [link](y) *hard*\n- 1"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def test_names_and_notes_stay_text_and_no_other_file_is_replaced(clinic, tmp_path):
    clinic.do("begin", person=NAME, note=NOTE)
    clinic.do("confirm", item=1, score=0, note=NOTE)
    state = clinic.do("finish")
    html, fhir = write_reports(state, tmp_path)
    page, resource = Page(html.read_text()), json.loads(fhir.read_text())
    assert not page.tags & {"script", "img", "a", "link"}
    assert (page.text.count(NAME), page.text.count(NOTE)) == (2, 2)
    assert "Total: 0 to 52 out of 56, not confirmed" in page.text
    assert resource["subject"]["display"] == NAME
    assert {"text": "\\<img src=x\\> \\[link\\](y) \\*hard\\*\n\\- 1"} in resource["note"]

    html.write_text("edited")
    assert write_reports(state, tmp_path) == [html.with_stem(f"{html.stem}-2"), fhir]
    assert html.read_text() == "edited"


def test_the_observation_is_final_and_a_number_only_if_all_is_confirmed(clinic):
    whole = observation(clinic.assess({item: 4 for item in range(1, 15) if item != 3}))
    assert (whole["status"], whole["valueInteger"]) == ("final", 56)
    assert [part["valueInteger"] for part in whole["component"]] == [4] * 14
    assert "loinc" not in json.dumps(whole).lower()

    clinic.do("begin")
    clinic.record(1, 4)
    partial = observation(clinic.do("finish"))
    assert (partial["status"], partial["valueRange"]["high"]) == ("preliminary", {"value": 56})
    assert "valueInteger" not in json.dumps(partial)
    assert ["dataAbsentReason" in part for part in partial["component"]] == [False] + [True] * 13
