import re

import pytest
from hypothesis import given

from dsl.errors import RuleError
from dsl.formatting.layout import lay_out
from dsl.parsing.parser import parse
from tests.dsl.texts import sound_texts


@given(sound_texts("es") | sound_texts("en"))
def test_laying_out_keeps_rules_and_comments_and_twice_is_once(text):
    once = lay_out(text)
    assert lay_out(once) == once
    assert [rule.content() for rule in parse(once)] == [rule.content() for rule in parse(text)]
    assert re.findall("# (?:nota|y)", once) == re.findall("# (?:nota|y)", text)


def test_indentation_spacing_and_pasted_characters():
    pasted = (
        "\ufeff\r\n  artículo  “Art. 5”\r\n\r\n\r\n\r\n\r\nprestación p ,desde 2005–05–18 \r\n"
        "requiere\tcuotas≥ -3 #pocas\r\n según «Art. 6»\r\n     # el monto\r\n   paga( c–b )×f (2),\r\nredondeado"
    )
    assert lay_out(pasted) == (
        'artículo "Art. 5"\n\n\nprestación p, desde 2005-05-18\n'
        "  requiere cuotas >= -3  #pocas\n    según «Art. 6»\n  # el monto\n  paga (c - b) * f(2),\n    redondeado\n"
    )


def test_a_table_is_aligned_around_its_comments():
    table = "table t by age and sex\n|age|male|female\n|---|---|---|\n"
    table += "|under 62 years|–|450| # gone\n# then\n|65 years|1 300|3"
    assert lay_out(table).splitlines()[1:] == [
        "  | age            |  male | female |",
        "  |----------------|-------|--------|",
        "  | under 62 years |     - |    450 |  # gone",
        "# then",
        "  | 65 years       | 1 300 |      3 |",
    ]


def test_what_the_author_lined_up_stays():
    text = (
        'input sex: male or female  ask "Sex?"\n'
        'input age: duration        ask "Age?"\n\n'
        "parameter minimum\n"
        "  from 2005-05-18:  ₡44 308\n"
        "  from 2019-05-01: ₡136 865\n"
    )
    assert lay_out(text) == text


def test_a_column_moves_when_a_line_outgrows_it():
    assert lay_out("define a=1+2  # x\ndefine b=1    # y") == "define a = 1 + 2  # x\ndefine b = 1      # y\n"


def test_a_syntax_error_is_refused():
    with pytest.raises(RuleError):
        lay_out("define x = (1")
