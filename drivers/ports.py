"""The serial ports of this computer. Nothing here opens one."""

import os
import re
from dataclasses import dataclass

from serial.tools.list_ports import comports


@dataclass(frozen=True)
class Port:
    device: str
    description: str = ""
    usb_id: str | None = None  # vendor:product, in hexadecimal
    usb_serial: str | None = None

    def is_called(self, name: str | None) -> bool:
        if name is None:
            return False
        if os.name == "nt":
            return self.device.upper() == name.upper().removeprefix("\\\\.\\")
        return self.device == os.path.realpath(name)


def list_ports() -> list[Port]:
    """In natural order: COM2 before COM10."""
    ports = [
        Port(
            found.device,
            "" if found.description == "n/a" else found.description,
            None if found.vid is None else f"{found.vid:04x}:{found.pid or 0:04x}",
            found.serial_number or None,
        )
        for found in comports()
    ]
    return sorted(ports, key=lambda port: re.sub(r"\d+", lambda n: n[0].zfill(9), port.device))


def with_usb_serial(ports: list[Port], usb_serial: str) -> list[Port]:
    """Windows writes the number in capitals, and adds a channel letter to FTDI's."""
    wanted = usb_serial.upper()
    for spellings in ({wanted}, {wanted + letter for letter in "ABCD"}):
        if found := [port for port in ports if (port.usb_serial or "").upper() in spellings]:
            return found
    return []
