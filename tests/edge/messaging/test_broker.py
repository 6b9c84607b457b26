import ssl

import pytest

from edge.errors import InputError
from edge.messaging.broker import PASSWORD_VARIABLE, Broker


@pytest.fixture(autouse=True)
def _no_password(monkeypatch):
    monkeypatch.delenv(PASSWORD_VARIABLE, raising=False)


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("mqtt://localhost", "mqtt://localhost:1883"),
        ("MQTTS://localhost/", "mqtts://localhost:8883"),
        ("mqtt://someone@[::1]:99", "mqtt://[::1]:99"),
    ],
)
def test_an_address_is_completed_and_shown_without_its_user(url, shown):
    assert str(Broker.parse(url)) == shown


@pytest.mark.parametrize(
    "url",
    ["", "localhost:1883", "http://h", "mqtt://", "mqtt://h:0", "mqtt://h:70000", "mqtt://h/topic", "mqtt://a..b"],
)
def test_a_bad_address_is_refused_with_an_example(url):
    with pytest.raises(InputError, match="mqtt://host:1883"):
        Broker.parse(url)


@pytest.mark.parametrize("url", ["mqtt://me:secret@localhost", "mqtt://me:secret/x@localhost", "me:secret@localhost"])
def test_a_password_in_the_address_is_refused_and_not_repeated(url):
    with pytest.raises(InputError) as refusal:
        Broker.parse(url)
    assert "secret" not in str(refusal.value)


def test_the_password_comes_from_a_file_or_else_the_environment(monkeypatch, tmp_path):
    monkeypatch.setenv(PASSWORD_VARIABLE, "secret")
    broker = Broker.parse("mqtt://someone@localhost")
    assert (broker.user, broker.password) == ("someone", b"secret")
    assert "secret" not in repr(broker)
    assert "someone" not in repr(broker)

    (tmp_path / "password").write_bytes(b"\xef\xbb\xbffrom file \r\n")
    assert Broker.parse("mqtt://localhost", user="me", password_file=tmp_path / "password").password == b"from file "


def test_settings_that_would_have_no_effect_are_refused(tmp_path):
    (file := tmp_path / "file").write_text("text")
    with pytest.raises(InputError, match="no user"):
        Broker.parse("mqtt://localhost", password_file=file)
    with pytest.raises(InputError, match="not encrypted"):
        Broker.parse("mqtt://localhost", ca_file=file)
    with pytest.raises(InputError, match="holds no certificate"):
        Broker.parse("mqtts://localhost", ca_file=file)


def test_mqtts_verifies_the_certificate_and_the_host_name():
    tls = Broker.parse("mqtts://localhost").tls
    assert (tls.verify_mode, tls.check_hostname) == (ssl.CERT_REQUIRED, True)
