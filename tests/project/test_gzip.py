import gzip

import pytest

import mbse2hfgt as hf
from mbse2hfgt.base import files
from tests.project.support import EXAMPLE, ROOT

PACKED = gzip.compress(EXAMPLE.encode(), mtime=0)


@pytest.mark.parametrize("format", ["csv", "xlsx", "json", "yaml", "xmi", "uml", "xml"])
def test_a_gzipped_file_reads_as_the_plain_one(tmp_path, format):
    plain, packed = tmp_path / f"p.{format}", tmp_path / f"p.{format}.gz"
    hf.write(hf.read(ROOT / "models/paper_example.csv", start="2030-01-07"), plain)
    packed.write_bytes(gzip.compress(plain.read_bytes()))
    assert hf.read(packed).project == hf.read(plain).project


def test_a_published_instance_is_read_as_it_is_downloaded(corpus, tmp_path):
    psplib = pytest.importorskip("psplib")
    path = corpus / "benchmarks-large/maxlag-ubo1000/PSP23.sch.gz"
    (tmp_path / "plain").write_bytes(gzip.decompress(path.read_bytes()))
    ours, theirs = hf.read(path).project, psplib.parse(tmp_path / "plain", "rcpsp_max")
    assert [task.duration for task in ours.activities] == [a.modes[0].duration for a in theirs.activities]
    assert sorted(link.lag for link in ours.links) == sorted(lag for a in theirs.activities for lag in a.delays)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PACKED[:-9], "damaged or cut off"),
        (PACKED[:-8] + bytes(8), "damaged or cut off"),
        (PACKED[:10] + b"\xff" + PACKED[11:], "damaged or cut off"),
        (PACKED + b"more", "damaged or cut off"),
        (gzip.compress(b"", mtime=0), "empty"),
        (gzip.compress(PACKED, mtime=0), "gzip twice"),
        (gzip.compress(b"a" * (2**20 + 1), mtime=0), "unpacks past the limit of 1 MiB"),
    ],
)
def test_a_bad_archive_is_refused(tmp_path, monkeypatch, content, cause):
    monkeypatch.setattr(files, "MAX_UNPACKED_BYTES", 2**20)
    (tmp_path / "p.gz").write_bytes(content)
    with pytest.raises(hf.InputError, match=rf"p\.gz.*{cause}"):
        hf.read(tmp_path / "p.gz")


@pytest.mark.parametrize(("name", "format"), [("m.xmi.gz", None), ("m.xmi.gz", "xmi"), ("m.xmi", None)])
def test_a_gzipped_file_is_never_replaced_by_a_plain_one(tmp_path, name, format):
    hf.write(hf.read(ROOT / "models/paper_example.csv"), tmp_path / "plain.xmi")
    packed = gzip.compress((tmp_path / "plain.xmi").read_bytes())
    (tmp_path / name).write_bytes(packed)
    with pytest.raises(hf.InputError, match="gz"):
        hf.write(hf.read(tmp_path / name), tmp_path / name, format=format)
    assert (tmp_path / name).read_bytes() == packed
