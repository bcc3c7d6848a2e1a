import pytest

from tripseal_collector.tables.text import open_text
from tripseal_protocol.errors import TripsealError

WESTERN = ["Bogotá", "São João", "Estação", "Medellín", "Müller", "Größe", "Ñuñoa", "d’Évry", "AÇÃO"]
CHINESE = ["嘉兴南站", "浙F12345", "中山东路 火车站", "出租车"]
THAI = ["กรุงเทพมหานคร", "แท็กซี่", "เชียงใหม่", "รถตุ๊กตุ๊ก"]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Bogotá 嘉兴", each) for each in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")]
    + [(name, "cp1252") for name in WESTERN]
    + [(name, "gb18030") for name in CHINESE]
    + [(name, "cp874") for name in THAI],
)
def test_each_encoding_gives_the_same_text(files, name, encoding):
    zone = {"gb18030": "Asia/Shanghai", "cp874": "Asia/Bangkok"}.get(encoding, "UTC")
    [row] = files.read(f"name,count\r\n{name},1\r\n".encode(encoding), project_zone=zone)
    assert row.name == name
    assert bool(files.warnings) == (not encoding.startswith("utf"))


@pytest.mark.parametrize(("names", "encoding"), [(WESTERN, "cp1252"), (CHINESE, "gb18030"), (THAI, "cp874")])
def test_a_code_page_is_told_without_a_zone(tmp_path, names, encoding):
    (tmp_path / "log").write_bytes("\n".join(names).encode(encoding))
    with open_text(tmp_path / "log") as file:
        assert file.read().split("\n") == names


def test_text_that_fits_two_code_pages_needs_the_flag(files):
    content = "name\nกขคง\n".encode("cp874")
    with pytest.raises(TripsealError, match=r"line 2.*--encoding"):
        files.read(content)
    assert files.read(content, encoding="cp874")[0].name == "กขคง"


@pytest.mark.parametrize(
    "name",
    ["Лада Веста".encode("cp1251"), "가나 다리".encode("cp949"), b"Z\xfcrich " + "Genève".encode()],
    ids=["Cyrillic", "Korean", "mixed"],
)
def test_other_encodings_are_not_garbled(files, name):
    with pytest.raises(TripsealError, match="--encoding"):
        files.read(b"name\n" + name)


def test_one_accent_late_in_a_long_file_is_seen(tmp_path):
    (tmp_path / "log").write_bytes(b"plain\n" * 300_000 + "Bogotá".encode("cp1252"))
    with open_text(tmp_path / "log") as file:
        assert file.read().endswith("Bogotá")


@pytest.mark.parametrize("encoding", ["klingon", "zlib", "ascii"])
def test_a_wrong_encoding_is_refused(files, encoding):
    with pytest.raises(TripsealError, match="--encoding"):
        files.read("name\né\n", encoding=encoding)


@pytest.mark.parametrize("name", ["missing.csv", "."])
def test_what_is_not_a_file_is_refused(tmp_path, name):
    with pytest.raises(TripsealError, match=r"Cannot read|not a file"):
        open_text(tmp_path / name)
