"""Frames as a sniffer would capture them: pcap, with IEEE 802.15.4 frames and their checksums."""

import binascii
import re
import struct
from collections.abc import Collection

from moteswarm.errors import InputError
from moteswarm.model.clock import SECOND
from moteswarm.model.frames import Codec, Packets, Traced
from moteswarm.model.node import NodeId
from moteswarm.radio.phy import BYTE, MAC_BYTES, MOST_PAYLOAD, PHY_BYTES

_IN_NANOSECONDS, _IEEE802_15_4_WITH_FCS = 0xA1B23C4D, 195
_DATA, _ACK, _PENDING, _WANTS_ACK, _SHORT_ADDRESSES = 0x0001, 0x0002, 0x0010, 0x0020, 0x8840
_PAN, _BROADCAST = 0xABCD, 0xFFFF
_ADDRESSES = 0xFFFE
_PACKET, _CONTROL = b"\x3f", b"\x3e"
"""A payload's first byte. Neither starts a frame of 6LoWPAN or Zigbee, so Wireshark shows data."""
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class Pcap:
    header = struct.pack("<IHHiIII", _IN_NANOSECONDS, 2, 4, 0, 0, 127, _IEEE802_15_4_WITH_FCS)

    def __init__(self, nodes: Collection[NodeId], codec: Codec) -> None:
        """An address is the node's id if all ids are small numbers, or else its place in order."""
        if len(nodes) > _ADDRESSES:
            raise InputError(
                f"--pcap: short addresses suffice for {_ADDRESSES:,} nodes. Use --trace."
            )
        fit = all(
            re.fullmatch(r"0|[1-9][0-9]{0,4}", id_) and int(id_) < _ADDRESSES for id_ in nodes
        )
        self._addresses = {name: int(name) if fit else place for place, name in enumerate(nodes)}
        self._codec = codec

    def record(self, sent: Traced) -> bytes:
        frame = self._frame(sent)
        size = len(frame) + 2
        return struct.pack("<IIII", *divmod(sent.time, SECOND), size, size) + frame + _fcs(frame)

    def _frame(self, sent: Traced) -> bytes:
        signal = sent.signal
        assert signal is not None
        if signal.kind == "ack":
            return struct.pack("<HB", _ACK, signal.number % 256)
        control = _DATA | _SHORT_ADDRESSES | _PENDING * signal.is_pending
        control |= _WANTS_ACK * (sent.to is not None)
        ends = (
            _BROADCAST if sent.to is None else self._addresses[sent.to],
            self._addresses[sent.sender],
        )
        size = signal.airtime // BYTE - PHY_BYTES - MAC_BYTES
        header = struct.pack("<HBHHH", control, signal.number % 256, _PAN, *ends)
        return header + self._payload(sent.frame, signal.fragment)[:size].ljust(size, b"\0")

    def _payload(self, frame: object, fragment: int) -> bytes:
        if isinstance(frame, Packets):
            return _PACKET + struct.pack(">HH", self._addresses[frame.source], frame.hops % 2**16)
        return _CONTROL + self._codec.compact(frame)[fragment * MOST_PAYLOAD :]


def _fcs(frame: bytes) -> bytes:
    """The ITU-T CRC-16 with the low bit first, which is `crc_hqx` seen in a mirror."""
    return binascii.crc_hqx(frame.translate(_MIRRORED), 0).to_bytes(2).translate(_MIRRORED)
