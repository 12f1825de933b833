"""Input that asks for too much is refused at once, under a cap on memory and on time."""

import gzip
import io
import struct
import zipfile

import numpy as np
import pytest

import hmap_plugins as hmap
from forks import limited_command
from hmap_plugins._system import memory

pytest.importorskip("resource", reason="this system has no limits on a process")
pytest.importorskip("psutil")


def capped(*arguments):
    """What the command says of some input that it must refuse within 1.5 GB and a minute."""
    status, said = limited_command(arguments, memory=1_500_000_000, seconds=60)
    assert status == 1, said[-500:]
    assert "out of memory" not in said
    return said


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def ods(rows):
    table = f'<table:table table:name="S">{rows}</table:table>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{table}</office:document-content>",
        }
    )


def ods_row(*cells, times=1):
    return (
        f'<table:table-row table:number-rows-repeated="{times}">{"".join(cells)}</table:table-row>'
    )


def ods_cell(text=None, times=1):
    tag = f'<table:table-cell table:number-columns-repeated="{times}"'
    filled = f' office:value-type="string"><text:p>{text}</text:p></table:table-cell>'
    return tag + ("/>" if text is None else filled)


def workbook(kind, sheet, **more):
    space = "officeDocument/2006/relationships"
    link = (
        f'<Relationships><Relationship Id="r1" Type="{space}/{{}}" Target="{{}}"/></Relationships>'
    )
    files = {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": link.format("officeDocument", f"xl/workbook.{kind}"),
        f"xl/_rels/workbook.{kind}.rels": link.format("worksheet", f"worksheets/sheet1.{kind}"),
        f"xl/worksheets/sheet1.{kind}": sheet,
    }
    return zipped(files | {f"xl/{name}.{kind}": content for name, content in more.items()})


def xlsx(rows, strings=""):
    sheets = '<sheets><sheet name="S" sheetId="1" r:id="r1"/></sheets>'
    return workbook(
        "xml",
        f"<worksheet><sheetData>{rows}</sheetData></worksheet>",
        workbook=f'<workbook xmlns:r="officeDocument/2006/relationships">{sheets}</workbook>',
        sharedStrings=f"<sst>{strings}</sst>",
    )


def xlsb(cells):
    def record(kind, body=b""):
        head = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
        return head + bytes([len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    rows = b"".join(
        record(0, struct.pack("<I", row) + bytes(13))
        + record(5, struct.pack("<IId", column, 0, value))
        for row, column, value in cells
    )
    sheet = record(129) + record(148, bytes(16)) + record(145) + rows + record(146)
    book = (
        record(156, struct.pack("<II", 0, 1) + text("r1") + text("S")) + record(144) + record(132)
    )
    return workbook("bin", sheet, workbook=book)


def number(place, value=1):
    return f'<c r="{place}"><v>{value}</v></c>'


EDGE = ods_row(ods_cell("a"), ods_cell("b"))
SHEETS = {
    "repeated.ods": lambda: ods(ods_row(ods_cell("x", 90), times=10**6)),
    "far.ods": lambda: ods(
        EDGE + ods_row(ods_cell(), times=10**6) + ods_row(ods_cell(times=900), ods_cell("x"))
    ),
    "blanks.ods": lambda: ods(ods_row(ods_cell('a<text:s text:c="2000000000"/>b', 2))),
    "far.xlsx": lambda: xlsx(
        f'<row r="1">{number("A1")}</row><row r="900000">{number("ZZ900000")}</row>'
    ),
    "shared.xlsx": lambda: xlsx(
        "".join(f'<row r="{k}"><c r="A{k}" t="s"><v>0</v></c></row>' for k in range(1, 5000)),
        f"<si><t>{'x' * 10**6}</t></si>",
    ),
    "far.xlsb": lambda: xlsb([(0, 0, 1), (900_000, 100, 2)]),
}


@pytest.mark.parametrize("name", SHEETS)
@pytest.mark.subprocess
def test_a_small_workbook_of_too_many_cells(tmp_path, name):
    pytest.importorskip("python_calamine")
    (tmp_path / name).write_bytes(SHEETS[name]())
    assert "save it as CSV" in capped("info", tmp_path / name)


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.ods", ods(EDGE + ods_row(ods_cell(times=16384), times=1048575))),
        (
            "a.xlsx",
            xlsx(
                f'<row r="1">{number("A1")}{number("B1", 2)}<c r="XFD1" s="0"/></row>'
                '<row r="1048576"><c r="A1048576" s="0"></c></row>'
            ),
        ),
        ("a.xlsb", xlsb([(0, 0, 1), (0, 1, 2)])),
    ],
    ids=["ods", "xlsx", "xlsb"],
)
@pytest.mark.subprocess
def test_empty_cells_that_only_have_a_format_do_not_count(tmp_path, name, data):
    pytest.importorskip("python_calamine")
    (tmp_path / name).write_bytes(data)
    assert len(hmap.read(tmp_path / name).nodes) == 2


@pytest.mark.parametrize("outer", ["zip", "gzip"])
@pytest.mark.subprocess
def test_the_limit_on_compression_is_for_the_file_as_given(tmp_path, outer):
    piece = gzip.compress(b"".join(b"# %d %s\n" % (k, b"x" * 4000) for k in range(1000)), 1)
    inner = gzip.compress(b"1 2\n") + piece * 40
    data = zipped({"a.txt.gz": inner})
    (tmp_path / "a").write_bytes(data if outer == "zip" else gzip.compress(data))
    assert "expands to more than 500 times" in capped("info", tmp_path / "a")


@pytest.mark.parametrize("kind", ["dictionary", "nested", "prefixes", "fixed", "rows"])
@pytest.mark.subprocess
def test_parquet_that_expands_beyond_the_limit(tmp_path, kind):
    pa, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    rows, options = {"prefixes": 1500, "fixed": 1500, "rows": 70_000_000}.get(kind, 50_000), {}
    cells = pa.DictionaryArray.from_arrays(
        np.zeros(rows, np.int8), ["x" * (1 if kind == "rows" else 100_000)]
    )
    if kind == "nested":
        cells = pa.ListArray.from_arrays(np.arange(rows + 1, dtype=np.int32), cells)
    elif kind == "prefixes":
        cells = cells.dictionary_decode()
        options = {"use_dictionary": False, "column_encoding": {"source": "DELTA_BYTE_ARRAY"}}
    elif kind == "fixed":
        cells = cells.dictionary_decode().cast(pa.binary()).cast(pa.binary(100_000))
    table = pa.table({"source": cells, "target": np.zeros(rows, np.int8)})
    parquet.write_table(
        table, tmp_path / "a.parquet", store_schema=False, compression="zstd", **options
    )
    assert "expands to more than 500 times" in capped("info", tmp_path / "a.parquet")


def test_parquet_with_one_long_text_among_short_ones_is_read(tmp_path):
    pd, _ = pytest.importorskip("pandas"), pytest.importorskip("pyarrow")
    notes = ["x" * 100_000, None, *["short"] * 19_998]
    frame = pd.DataFrame({"source": range(20_000), "target": 0, "note": notes, "none": None})
    frame.assign(tags=[[{"a": "b"}]] * 20_000).to_parquet(tmp_path / "a.parquet")
    assert len(hmap.read(tmp_path / "a.parquet").nodes) == 20_000


@pytest.mark.subprocess
def test_layers_beyond_the_cap_get_advice_that_fits_within_it(tmp_path):
    rows = "".join(f"{t},{t % 20},{(t + 1 + t % 7) % 20}\n" for t in range(16_000))
    (path := tmp_path / "a.csv").write_text(f"t,source,target\n{rows}")
    assert "give --relax-limit 1" in capped("info", path, "--time", "t", "--window", 1)
    assert len(hmap.read(path, time="t", window=1, relax_limit=1).nodes) == 32_000


@pytest.mark.subprocess
def test_an_order_whose_states_pass_the_cap(tmp_path):
    steps = np.random.default_rng(0).choice(list("abcdefg"), 400_000)
    (path := tmp_path / "a.paths").write_text(" ".join(steps))
    assert "give a lower --order" in capped("info", path, "--order", 1000)
    assert "order must be at most 1,000" in capped("info", path, "--order", 1001)


@pytest.mark.parametrize("flag", ["--trials", "--stability"])
@pytest.mark.subprocess
def test_more_runs_than_could_ever_end(tmp_path, flag):
    (path := tmp_path / "a.txt").write_text("1 2\n2 3\n")
    assert "must be at most 1,000,000,000" in capped("run", path, flag, 10**24)
    with pytest.raises(ValueError, match="samples must be at most 1,000,000,000"):
        hmap.stability(path, hmap.partition(path), samples=10**9 + 1)


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        ("0::/jobs/7\n", {"jobs/7/memory.max": "max", "jobs/memory.max": "5000000\n"}),
        ("0::/\n", {"memory.max": "5000000\n"}),
        ("3:cpu:/a\n2:memory:/docker/a\n", {"memory/memory.limit_in_bytes": "5000000\n"}),
    ],
)
def test_a_containers_limit_counts(tmp_path, monkeypatch, groups, files):
    for name, text in {"cgroup": groups, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(memory, "_PROCESS", tmp_path)
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    monkeypatch.setattr(memory, "_container_limit", memory._container_limit.__wrapped__)
    with pytest.raises(ValueError, match=r"too many for the 0\.005 GB"):
        hmap.Network.from_edges([], [], nodes=10**6)
