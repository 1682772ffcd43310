"""A port of dayend.clp, which reaches the job through the protocol."""

import json
import os
import socket
from decimal import Decimal
from typing import Any

NUMBER = "packed(5 0)"


class Escape(Exception):
    """The host's error, by its message id."""


class Job:
    def __init__(self) -> None:
        connection = socket.socket(socket.AF_UNIX)
        connection.connect(os.environ["QUARTET_HOST"])
        self.lines = connection.makefile("rw", encoding="utf-8")

    def request(self, verb: str, **keys: object) -> dict[str, Any]:
        print(json.dumps({"do": verb, **keys}), file=self.lines, flush=True)
        reply: dict[str, Any] = json.loads(self.lines.readline())
        for line in reply["output"]:
            print(line)
        if reply["error"]:
            raise RuntimeError(reply["error"]["text"])
        if reply["escape"]:
            raise Escape(reply["escape"]["id"])
        return reply


def main() -> None:
    job = Job()
    reply = job.request(
        "command",
        text="RTVDTAARA NEXTNO RTNVAR(&N)",
        variables=[{"name": "N", "type": NUMBER}],
    )
    batch = Decimal(reply["variables"][0]["value"])
    job.request("command", text="OVRDBF OUTPUT TOFILE(LEDGER)")
    arguments = [{"type": NUMBER, "value": str(batch)}, {"type": NUMBER}]
    try:
        reply = job.request("call", program="POST", arguments=arguments)
    except Escape as escape:
        if escape.args[0] != "CPF9898":
            raise
        job.request("command", text="SNDMSG 'Posting has failed' TOUSR(*SYSOPR)")
        return
    batch, count = (Decimal(argument["value"]) for argument in reply["arguments"])
    job.request("command", text=f"CHGDTAARA NEXTNO {batch + 1}")
    print("posted", count)


if __name__ == "__main__":
    main()
