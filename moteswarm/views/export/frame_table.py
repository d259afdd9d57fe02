"""Frames as the rows of a CSV table."""

import csv
import io

from moteswarm.model.clock import SECOND, Ticks
from moteswarm.model.frames import Packets, Traced
from moteswarm.radio.phy import BYTE, PHY_BYTES, to_db
from moteswarm.views.export.csv_tables import inert


class FrameTable:
    header = (
        b"time,sender,receiver,type,packets,source,created,hops,"
        b"bytes,sequence,fragment,power,content\r\n"
    )

    def __init__(self) -> None:
        self._text = io.StringIO()
        self._writer = csv.writer(self._text)

    def record(self, sent: Traced) -> bytes:
        frame, signal = sent.frame, sent.signal
        kind, content = type(frame).__name__, ""
        data: tuple[object, ...] = ("",) * 4
        radio = data
        if isinstance(frame, Packets):
            data = frame.count, frame.source, _seconds(frame.created), frame.hops
        elif frame is None:
            kind = "ACK" if signal and signal.kind == "ack" else "notice"
        else:
            content = repr(frame)
        if signal:
            part = f"{signal.fragment + 1} of {signal.fragments}" if signal.fragments > 1 else ""
            size = signal.airtime // BYTE - PHY_BYTES
            radio = size, signal.number % 256, part, round(to_db(signal.power))
        self._text.seek(0)
        self._text.truncate()
        row = _seconds(sent.time), sent.sender, sent.to, kind, *data, *radio, content
        self._writer.writerow(map(inert, row))
        return self._text.getvalue().encode()


def _seconds(time: Ticks) -> str:
    return f"{time // SECOND}.{time % SECOND:09d}"
