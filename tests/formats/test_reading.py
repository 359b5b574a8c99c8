import codecs
import gzip
import re

import numpy as np
import pytest

from bilevel_lib import InputError
from bilevel_lib.formats import _text, read_problem
from tests.formats.samples import (
    INDEX_AUX,
    LP,
    MPS,
    NAME_AUX,
    assert_same,
    depot,
    read_pair,
    save_pair,
)

MODELS = pytest.mark.parametrize(("name", "model"), [("depot.mps", MPS), ("depot.lp", LP)])
SAVED = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16, big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: text.encode("cp1252"),
    "crlf and ctrl-z": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "crlf twice over": lambda text: text.replace("\n", "\r\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: re.sub(" +", "\t", text),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "blank lines": lambda text: "\n" + text.replace("\n", " \n\t\n\n"),
    "no last newline": str.rstrip,
    "gzip under a plain name": lambda text: gzip.compress(text.encode("utf-16")),
}


@MODELS
@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_files_as_people_save_them(tmp_path, name, model, save):
    texts = [save(text.replace("keep", "dépôt€")) for text in (model, NAME_AUX)]
    assert_same(read_pair(tmp_path, *texts, name), depot(names=["open", "ship", "dépôt€"]))


@pytest.mark.parametrize(
    ("page", "word"), [("cp1251", "склад"), ("cp932", "あい"), ("gbk", "仓库")]
)
@MODELS
def test_another_code_page_misspells_a_name_and_no_more(tmp_path, name, model, page, word):
    texts = [text.replace("keep", word).encode(page) for text in (model, NAME_AUX)]
    assert_same(read_pair(tmp_path, *texts, name), depot(), but=["names"])


def test_half_a_letter_does_not_open_a_comment(tmp_path):
    with pytest.raises(InputError, match=r"line 3: a backslash .* UTF-8"):
        read_pair(tmp_path, LP.replace("open", "表").encode("cp932"), name="depot.lp")
    text = LP.replace("Bounds", "Bounds \\ 表示").encode("cp932")
    assert_same(read_pair(tmp_path, text, name="depot.lp"), depot())


def test_line_numbers_survive_other_line_ends_and_long_files(tmp_path):
    text = "* padding\n" * 60_000 + MPS.replace("-0.5", "oops")
    for end in ("\n", "\r\n", "\r", "\r\r\n"):
        with pytest.raises(InputError, match="line 60016: 'oops'"):
            read_pair(tmp_path, text.replace("\n", end))


@pytest.mark.parametrize(
    ("model", "aux"),
    [
        ("My Plan v1.2.MPS", "My Plan v1.2.AUX"),
        ("PLAN.MPS", "plan.aux"),
        ("plan.Mps.GZ", "plan.aux"),
        ("plan.mps", "plan.txt"),
        ("plan.mps.gz", "plan.aux.gz"),
        ("plan[1].mps", "plan[1].mps.aux"),
    ],
)
def test_the_auxiliary_file_is_found(tmp_path, model, aux):
    for name, text in ((model, MPS.encode()), (aux, INDEX_AUX.encode())):
        (tmp_path / name).write_bytes(gzip.compress(text) if "gz" in name.lower() else text)
    assert_same(read_problem(str(tmp_path / model)), depot())


def test_an_auxiliary_file_may_be_named_or_stand_for_the_pair(tmp_path):
    path = save_pair(tmp_path)
    other = tmp_path / "other.aux"
    other.write_text(INDEX_AUX.replace("OS -1", "OS 1\n@MPS\nC:\\data\\depot.mps"))
    assert_same(read_problem(path, aux=other), depot(follower_sense="min"))
    assert_same(read_problem(other), depot(follower_sense="min"))
    assert_same(read_problem(tmp_path / "depot.aux"), depot())
    (tmp_path / "depot.lp").write_text(LP)
    with pytest.raises(InputError, match="cannot tell which"):
        read_problem(tmp_path / "depot.aux")


def test_wrong_paths_and_options(tmp_path):
    path = save_pair(tmp_path)
    (tmp_path / "alone.mps").write_text(MPS)
    (tmp_path / "folder.mps").mkdir()
    (tmp_path / "table.csv").write_text("1,2")
    for name, message in {
        "absent.mps": "cannot read",
        "alone.mps": "no auxiliary file alone.aux",
        "folder.mps": "is a folder",
        "table.csv": "ends in .mps",
    }.items():
        with pytest.raises(InputError, match=f"{name}: .*{message}"):
            read_problem(tmp_path / name)
    for wrong in (None, 3, "", "a\0.mps"):
        with pytest.raises(InputError, match="not the name of a file"):
            read_problem(wrong)
    with pytest.raises(InputError, match="is for workbooks"):
        read_problem(path, follower="lp")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (codecs.BOM_UTF8 + b" \r\n", "is empty"),
        (b"\x7fELF\x02\x01\0\0\x03", "not a text file"),
        (gzip.compress(MPS.encode())[:-9], "gzip data is truncated"),
        (MPS.encode("utf-16")[:-1], "text is truncated"),
        (b"* bilevel_lib format 3\n" + MPS.encode(), "line 1: format 3 needs a newer version"),
        (b"NAME " + b"x" * 10_000, "line 1: the line exceeds the limit"),
        (b"x" + b"\n" * 10_000_001, "limit of 10,000,000 lines"),
    ],
    ids=range(8),
)
def test_unreadable_content(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_pair(tmp_path, content)


def test_the_size_limit_holds_before_and_after_decompression(tmp_path, monkeypatch):
    monkeypatch.setattr(_text, "MAX_BYTES", 2**20)
    # The damaged end is never reached, because decompression stops at the limit.
    for content in (b"*" * 2**21, gzip.compress(b"*" * 2**23)[:-9]):
        with pytest.raises(InputError, match="limit of 1 MiB"):
            read_pair(tmp_path, content)


@MODELS
def test_a_model_cut_anywhere_is_refused(tmp_path, name, model):
    for length in range(len(model.rstrip())):
        with pytest.raises(InputError, match=name):
            read_pair(tmp_path, model[:length], name=name)


@pytest.mark.parametrize("aux", [f"# bilevel_lib format 1\n{INDEX_AUX}", NAME_AUX])
def test_an_auxiliary_file_cut_anywhere_is_refused(tmp_path, aux):
    for length in range(len(aux.rstrip())):
        with pytest.raises(InputError, match=r"depot\.aux"):
            read_pair(tmp_path, aux=aux[:length])


@MODELS
def test_random_damage_raises_nothing_but_input_errors(tmp_path, name, model):
    rng, refused = np.random.default_rng(0), 0
    extra = ["", "$", "*", "#", "@", ":", "-", "=", "1e999", "nan", "\n", "RANGES", "IB", "IC"]
    for trial in range(600):
        texts = [model, (INDEX_AUX, NAME_AUX)[trial % 2]]
        target = int(trial % 3 == 0)
        parts = re.split(r"(\s+)", texts[target])
        for k in rng.integers(len(parts), size=2):
            parts[k] = rng.choice([*parts, *extra])
        texts[target] = "".join(parts)
        try:
            read_pair(tmp_path, *texts, name)
        except InputError:
            refused += 1
    assert refused > 400
