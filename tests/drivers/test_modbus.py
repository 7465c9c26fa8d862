import asyncio
import threading
from contextlib import ExitStack

import pytest
from pymodbus import FramerType
from pymodbus.client import ModbusTcpClient
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice
from pytest import approx

from support.decoding import LAUMAS_REPLY, decode, make, rtu
from support.links import linked, wait_for
from tankdaq.drivers.base import Status

NUMBERS = {"int16": -1234, "uint16": 54321, "int32": -123456789, "uint32": 4e9, "float32": -12.375}
CASES = [(kind, order) for kind in NUMBERS for order in ("high-first", "low-first")]


@pytest.fixture
def server_url():
    """A pymodbus server at address 7, with each case's number two registers after the last."""
    registers = []
    for kind, order in CASES:
        words = ModbusTcpClient.convert_to_registers(
            NUMBERS[kind] if kind == "float32" else int(NUMBERS[kind]),
            ModbusTcpClient.DATATYPE[kind.upper()],
            word_order="big" if order == "high-first" else "little",
        )
        registers += [*words, 0][:2]

    async def start():
        device = SimDevice(7, [SimData(0, values=registers, datatype=DataType.REGISTERS)])
        server = ModbusTcpServer(device, framer=FramerType.RTU, address=("127.0.0.1", 0))
        await server.serve_forever(background=True)
        return server

    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(start())
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    yield f"socket://127.0.0.1:{server.transport.sockets[0].getsockname()[1]}"
    asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result(30)
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    loop.close()


def test_every_type_and_word_order_against_a_pymodbus_server(server_url):
    with ExitStack() as stack:

        def ask(**keys):
            return stack.enter_context(linked(server_url, "modbus", address=7, **keys))

        keepers = [
            ask(type=kind, word_order=order, start_register=2 * i, function=3 + i % 2)
            for i, (kind, order) in enumerate(CASES)
        ]
        beyond = ask(start_register=500)
        wait_for(lambda: all(keeper.frames >= 2 for keeper in [*keepers, beyond]))
    for (kind, _), keeper in zip(CASES, keepers, strict=True):
        assert (set(keeper.values["value"]), keeper.rejected) == ({NUMBERS[kind]}, 0)
    assert beyond.values == {}
    assert "exception 2; check `start_register`" in beyond.notices[0]


def laumas(status, weight="000004D2", unit_and_division="010C"):
    return rtu(f"010310 {status} {weight} {weight} 00000000 {unit_and_division}")


@pytest.mark.parametrize(
    ("reply", "grams", "status"),
    [
        (LAUMAS_REPLY, -12.34, Status.OK),
        (laumas("0000"), 12.34, Status.UNSTABLE),
        (laumas("0980", "FFFFFB2E"), -12.34, Status.OK),
        (laumas("0800", "FFFFFB2E"), -12.34, Status.OK),
        (laumas("0800", unit_and_division="000D"), 1234, Status.OK),
        (laumas("0800", unit_and_division="0103"), 1234, Status.OK),
        (laumas("0804"), None, Status.OVERLOAD),
    ],
)
def test_laumas(reply, grams, status):
    result = decode("modbus", reply, preset="laumas")
    assert (result.values["weight"], result.status["weight"]) == ([approx(grams)], [status])


@pytest.mark.parametrize(
    ("reply", "words"),
    [(laumas("0001"), "fault"), (laumas("0800", unit_and_division="040C"), "unit or division")],
)
def test_laumas_without_a_weight_says_why(reply, words):
    result = decode("modbus", reply, preset="laumas")
    assert result.values == {}
    assert words in result.notices[0]


def test_an_adapter_s_echo_is_neither_an_answer_nor_an_error():
    query = make("modbus", preset="laumas").request(5)
    result = decode("modbus", query + LAUMAS_REPLY + query, preset="laumas")
    assert (result.frames, result.rejected) == (1, 0)


def test_each_damaged_reply_counts():
    assert decode("modbus", (LAUMAS_REPLY[:-1] + b"\0") * 3, preset="laumas").rejected == 3


def test_scale_and_a_float_that_is_no_number():
    replies = rtu("010304 3F800000") + rtu("010304 7FC00000") + rtu("020304 3F800000")
    result = decode("modbus", replies, type="float32", channel="load", scale=3, offset=1)
    assert result.values == {"load": [4, None]}


def test_a_preset_takes_no_other_map():
    with pytest.raises(ValueError, match="settles start_register"):
        make("modbus", preset="laumas", start_register=7)
