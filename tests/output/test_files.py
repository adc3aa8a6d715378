import errno
import os
import sys

import pytest

import trussopt
from tests.output.samples import analysed, two_bar
from trussopt.output.files import check_writable, write_files


def test_a_full_disk_leaves_the_earlier_files_whole(tmp_path, monkeypatch):
    old = {tmp_path / "a": b"old a", tmp_path / "b": b"old b"}
    write_files(old)
    outcomes = iter([None, OSError(errno.ENOSPC, "No space left on device")])

    def fsync(_):
        if failure := next(outcomes):
            raise failure

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(trussopt.InputError, match="cannot write .*b: No space left"):
        write_files(dict.fromkeys(old, b"new"))
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == old


@pytest.mark.parametrize("alias", ["same", "dotted", "symlink"])
def test_an_input_is_never_overwritten(alias, tmp_path):
    source = tmp_path / "nodes.csv"
    source.write_text("mine")
    (tmp_path / "link.csv").symlink_to(source)
    target = {"same": source, "dotted": tmp_path / "new" / ".." / "nodes.csv", "symlink": tmp_path / "link.csv"}[alias]
    with pytest.raises(trussopt.InputError, match="is an input"):
        write_files({target: b"ours"}, [source])
    assert source.read_text() == "mine"


def test_checking_makes_no_folder_and_names_what_is_in_the_way(tmp_path):
    check_writable([tmp_path / "new" / "deep" / "result.json"])
    assert not list(tmp_path.iterdir())
    (tmp_path / "file").touch()
    with pytest.raises(trussopt.InputError, match="is a file, not a folder"):
        check_writable([tmp_path / "file" / "result.json"])
    with pytest.raises(trussopt.InputError, match="other than a file"):
        check_writable([tmp_path])


def test_a_design_outlives_a_failed_picture(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "trussopt.output.plots.figures", None)
    with pytest.raises(trussopt.TrussoptError, match="the design is in .*rescued-result.json"):
        analysed(two_bar).save(tmp_path)
    assert [trussopt.load_result(path).volume for path in tmp_path.iterdir()] == [41]


def test_a_loaded_result_is_not_overwritten_by_its_design(tmp_path):
    design = trussopt.load_result(analysed(two_bar).save(tmp_path))
    with pytest.raises(trussopt.InputError, match="is an input"):
        design.save(tmp_path)
    assert trussopt.load_result(design.save(tmp_path / "copy")).volume == pytest.approx(41)
