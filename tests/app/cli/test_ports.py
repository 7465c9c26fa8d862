from types import SimpleNamespace

from tankdaq.drivers import ports


def test_ports_are_listed_in_natural_order(cli, monkeypatch):
    found = [
        SimpleNamespace(
            device="COM10", description="[b]FT232", vid=0x403, pid=0x6001, serial_number="FT12"
        ),
        SimpleNamespace(device="COM2", description="n/a", vid=None, pid=None, serial_number=None),
    ]
    monkeypatch.setattr(ports, "comports", lambda: found)
    assert cli("ports", "--json").json["ports"] == [
        {"device": "COM2", "description": "", "usb_id": None, "usb_serial": None},
        {"device": "COM10", "description": "[b]FT232", "usb_id": "0403:6001", "usb_serial": "FT12"},
    ]
    assert "COM10 [b]FT232 0403:6001 FT12" in " ".join(cli("ports").out.split())


def test_no_ports(cli, monkeypatch):
    monkeypatch.setattr(ports, "comports", list)
    assert "No serial port" in cli("ports").out
