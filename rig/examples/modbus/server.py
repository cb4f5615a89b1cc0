"""The RTU server of pymodbus, at address 17, with ten holding registers from 100."""

import asyncio
import sys

from pymodbus.server import ModbusSerialServer
from pymodbus.simulator import DataType, SimData, SimDevice


async def serve(port: str) -> None:
    registers = SimData(100, count=10, datatype=DataType.REGISTERS)
    device = SimDevice(id=17, simdata=registers)
    server = ModbusSerialServer(device, port=port, ignore_missing_devices=True)
    await server.serve_forever(background=True)
    print("ready", flush=True)
    await server.serving


if __name__ == "__main__":
    asyncio.run(serve(sys.argv[1]))
