import json

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

STUDY = ("fairness", "cr-ivm", "--assumptions", "study-2014")


def fair(answer):
    return {(row["sex"], row["quarters"]): row["fair"] for row in answer.json["rows"]}


def test_the_study_needs_no_date(cli):
    answer = cli(*STUDY, "--json")
    assert (answer.status, len(answer.json["rows"]), answer.json["on"]) == (0, 52, "2014-01-31")
    assert answer.json["rows"][0]["legal"] == 0.0175
    cells = [("male", 1), ("female", 20), ("unisex", 12)]
    assert [fair(answer)[cell] for cell in cells] == approx([0.0236, 0.1958, 0.1738], abs=0.0005)
    assert answer.json["minimum_pension"][0]["minimum"] == "123000.00"
    assert "approximate" in answer.json["warnings"][0]


def test_one_assumption_changed(cli):
    assert fair(cli(*STUDY, "--assume", "real_interest=7%", "--json"))["male", 1] == approx(0.0369, abs=0.0006)


def test_supens_table_with_nothing_fitted(cli, shared):
    table = shared("data/costa-rica/tavid2000-2150.xls")
    answer = cli(*STUDY, "--mortality", table, "--mortality-year", 2011, "--json")
    assert (fair(answer)["male", 1], fair(answer)["female", 1]) == approx((0.0243, 0.0174), abs=0.00005)
    assert not answer.json["mortality"]["approximate"]


@pytest.mark.parametrize(("files", "groups"), [(["M"], {"male"}), (["M", "F"], {"male", "female", "unisex"})])
def test_a_life_table_for_each_sex(cli, shared, files, groups):
    options = [word for sex in files for word in ("--mortality", shared(f"data/uruguay/wpp2024_mx{sex}5.tsv"))]
    answer = cli("fairness", "uy-bps", "--on", "2016-06-01", *options, "--json").json
    assert {row["sex"] for row in answer["postponement"]["rows"]} == groups


def test_the_terminal_and_every_kind_of_file(cli, tmp_path):
    files = {ending: tmp_path / f"a.{ending}" for ending in ("html", "xlsx", "json", "csv")}
    answer = cli(*STUDY, "--lang", "es", *(word for file in files.values() for word in ("--out", file)))
    assert "20 60 años 450 35,00 % 19,58 % +15,42 la persona" in " ".join(answer.out.split())
    page = files["html"].read_text(encoding="utf-8")
    assert page.count("<svg") == 2 and "19,58 %" in page and "<script" not in page and "src=" not in page
    assert len(json.loads(files["json"].read_text(encoding="utf-8"))["rows"]) == 52
    sheet = CalamineWorkbook.from_path(files["xlsx"]).get_sheet_by_index(0).to_python()
    assert sheet[1][:4] == ["Retiro anticipado", "Hombres", 1, 0.0175]
    assert len(files["csv"].read_text(encoding="utf-8").splitlines()) == len(sheet) == 1 + 52 + 60


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["cr-ivm", "--on", "2024-06-01"], "It existed until 2021-02-28"),
        (["cr-ivm", "--on", "2019-06-01", "--quotas", "300"], "try --quotas 360"),
        (["fondo-c", "--on", "2024-06-01"], "there is no reduced pension"),
        (["uy-bps", "--on", "2016-06-01"], "What the rules give 60.50%"),
    ],
)
def test_with_no_reduced_pension_it_says_so_and_shows_the_rest(cli, words, said):
    answer = cli("fairness", *words)
    assert answer.status == 0 and said in " ".join(answer.out.split()) and "Postponement" in answer.out


@pytest.mark.parametrize(
    ("lang", "said"), [("en", "borrowed from cr-ivm/default"), ("es", "prestados de cr-ivm/default")]
)
def test_a_starter_pack_says_what_it_borrowed(cli, tmp_path, lang, said):
    cli("new", tmp_path / "mine", "--lang", lang)
    assert said in " ".join(cli("fairness", tmp_path / "mine", "--lang", lang).out.split())


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--quotas", "50"], "Try --quotas 300"),
        (["--quotas", "300.5"], "whole number"),
        (["sex=male"], "Leave out sex"),
        (["reference_salary=0"], "above 0"),
        (["risk=death"], "gives nobody"),
        (["--assume", "real_interst=4%"], "Did you mean real_interest"),
        (["--out", "a.pdf"], ".html"),
    ],
)
def test_bad_input_names_the_remedy(cli, words, said):
    answer = cli(*STUDY, *words)
    assert answer.status == 2 and said in answer.err


def test_a_pack_without_roles_is_told_which_to_add(cli, tmp_path):
    (tmp_path / "pack.toml").write_text('format = 1\ntitle = "Bare"\nlanguage = "en"\n')
    (tmp_path / "rules.regime").write_text('source "Act"\narticle "1"\ninput quotas: number\n')
    assert "birth_date, contributions, salary, retirement" in cli("fairness", tmp_path).err
