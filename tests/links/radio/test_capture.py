import shutil
import subprocess

import numpy as np
import pytest
from bitarray import bitarray

from simzo.links.packet import Packet
from simzo.links.radio.channel.propagation import ChannelKeys
from simzo.links.radio.phy import wpan
from tests.links.harness import LinkHarness, placed

FIELDS = ("frame.len", "frame.time_epoch", "wpan.frame_type", "wpan.fcs_ok", "wpan.src16", "_ws.expert")


def dissect(path, fields=FIELDS):
    """A column for each field."""
    if not shutil.which("tshark"):
        pytest.skip("tshark is not installed")
    command = ["tshark", "-n", "-r", path, "-T", "fields", *(f"-e{field}" for field in fields)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    return zip(*(line.split("\t") for line in lines), strict=True)


def test_tshark_would_notice_a_wrong_fcs_or_a_cut_header(tmp_path):
    with (tmp_path / "bad.pcap").open("wb") as file:
        phy = wpan.Wpan(ChannelKeys(), file)
        frame = phy.frame(0, 1, None, b"0123")
        phy.sent(frame[:-1] + bytes([frame[-1] ^ 1]), now=0)
        phy.sent(wpan.with_fcs(frame[:4]), now=1)
    *_, faults = dissect(tmp_path / "bad.pcap")
    assert all(faults)


def test_the_fcs_is_crc_16_kermit():
    # The catalogued check value of that CRC is 0x2189, sent low byte first.
    assert wpan.with_fcs(b"123456789")[-2:] == b"\x89\x21"


@pytest.mark.parametrize(
    "link", [{"model": "csma"}, {"model": "csma", "addressing": "unicast"}, {"model": "tsch"}], ids=str
)
def test_tshark_reads_every_frame_and_finds_no_fault(link, tmp_path):
    path, rng = tmp_path / "run.pcap", np.random.default_rng(0)
    with path.open("wb") as file:
        harness = LinkHarness(placed([(0, 0), (5, 0), (0, 5)]), link, message_bits=3000, capture=file)
        for tag, length in enumerate([*range(1, 400), *rng.integers(400, 3000, 200)]):
            harness.network.send(Packet(tag % 3, bitarray(rng.integers(0, 2, length).tolist()), 0, tag=tag))
        harness.env.run()
    lengths, times, kinds, fcs_ok, sources, faults = dissect(path)
    assert set(faults) == {""}
    assert set(fcs_ok) <= {"1", "True"}
    assert set(sources) - {""} == {"0x0000", "0x0001", "0x0002"}
    assert set(kinds) == ({"0x0001", "0x0002"} if "addressing" in link else {"0x0001"})
    assert max(map(int, lengths)) == 127
    assert sum(8 * (6 + int(length)) for length in lengths) == harness.ledger.wire_bits
    assert list(map(float, times)) == sorted(map(float, times))


@pytest.mark.parametrize(("model", "versions"), [("csma", ("1", "0")), ("tsch", ("2", "2"))])
def test_a_unicast_has_the_frame_version_that_asks_for_its_acknowledgement(model, versions, tmp_path):
    # A radio sends an enhanced acknowledgement, which is of version 2, only for a frame of that version.
    with (tmp_path / "run.pcap").open("wb") as file:
        harness = LinkHarness(placed([(0, 0), (5, 0)]), {"model": model}, capture=file, unicasts=True)
        harness.unicast(0, 1)
        harness.env.run()
    fields = ("wpan.version", "wpan.src16", "wpan.dst16", "_ws.expert")
    found, sources, destinations, faults = dissect(tmp_path / "run.pcap", fields)
    assert (found, sources[0], destinations[0], faults) == (versions, "0x0000", "0x0001", ("", ""))
