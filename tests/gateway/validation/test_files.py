import codecs
from typing import Literal

import pytest

from gateway.errors import UserError
from gateway.validation import Price, UserModel, decode_text, parse_toml, read_toml


class Step(UserModel):
    side: Literal["buy", "sell-short"] | None = None
    limit_price: Price = 0
    size: int = 100


class Plan(UserModel):
    title: str
    step: list[Step] = []  # noqa: RUF012 - pydantic copies it


def error_of(text):
    with pytest.raises(UserError) as caught:
        parse_toml(text, Plan, "plan.toml")
    return str(caught.value)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (b"", "cp1252"),
    ],
)
def test_text_is_the_same_however_it_was_saved(mark, encoding, line_end):
    text = "Société €\nGénérale\n"
    assert decode_text(mark + text.replace("\n", line_end).encode(encoding)) == text


def test_one_line_in_a_legacy_code_page_does_not_spoil_the_others():
    assert decode_text("é\n".encode() + "è\n".encode("cp1252")) == "é\nè\n"


def test_an_unknown_code_page_is_harmless_in_a_comment_and_refused_in_a_value():
    assert parse_toml(decode_text('title = "t" # Биржа'.encode("cp1251")), Plan, "plan.toml").title == "t"
    assert error_of(decode_text('title = "Биржа"'.encode("cp1251"))) == (
        "plan.toml, line 1: title: its characters are in an unknown encoding; save the file as UTF-8"
    )


@pytest.mark.parametrize(("title", "encoding"), [("Дом Ли", "cp1251"), ("商松表スサ", "cp932")])
def test_short_words_and_backslash_bytes_of_another_code_page_are_not_misread(title, encoding):
    assert "line 1: title: its characters are in an unknown" in error_of(
        decode_text(f'title = "{title}"'.encode(encoding))
    )


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        (r'title = "C:\data\list.txt"', "in single quotes"),
        (r'title = "C:\Users\list.txt"', "in single quotes"),
        ("step = [{ limit_price = 10,05 }]", "with a decimal point"),
    ],
)
def test_a_windows_path_or_a_decimal_comma_gets_advice(line, advice):
    assert advice in error_of(line)


def test_a_file_that_is_missing_or_not_text_is_named(tmp_path):
    path = tmp_path / "plan.toml"
    with pytest.raises(UserError, match=r"cannot read .*plan\.toml: No such file"):
        read_toml(path, Plan)
    path.write_bytes(codecs.BOM_UTF16_LE + b"odd")
    with pytest.raises(UserError, match=r"plan\.toml: not a text file"):
        read_toml(path, Plan)


def test_keys_and_choices_may_vary_in_case_and_spacing():
    plan = parse_toml('TITLE\xa0= " One "\n[[Step]]\n" Side" = " Sell_Short "\nlimit-price = 1', Plan, "plan.toml")
    assert plan.model_dump() == {"title": "One", "step": [{"side": "sell-short", "limit_price": 10_000, "size": 100}]}


@pytest.mark.parametrize(
    ("written", "price"),
    [("10.05", 100_500), ('"10.05"', 100_500), ("10", 100_000), ('" 0.0001 "', 1), ("1.1500000", 11_500)],
)
def test_a_price_is_read_exactly(written, price):
    assert parse_toml(f'title = ""\n[[step]]\nlimit_price = {written}', Plan, "plan.toml").step[0].limit_price == price


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("limit_prize = 1", "step.limit_prize: unknown key; did you mean 'limit_price'?"),
        ("colour = 1", "step.colour: unknown key; use one of side, limit_price, size"),
        ('Side = "by"', "step.side: 'by' is not a choice; did you mean 'buy'?"),
        ("SIZE = 2", "step.SIZE: 'size' is given twice, in two spellings"),
        ("size = 2", "size: this key is given twice"),
        ("side = buy", "side: invalid value; text needs quotes, and true and false are lower case"),
        ("side = \u201cbuy\u201d", 'side: invalid value; use straight quotes ("), not curly ones'),
        ("limit_price = 10.00001", "step.limit_price: the price 10.00001 has more than four decimals"),
        ("limit_price = 1e-999", "step.limit_price: the price 1E-999 has more than four decimals"),
        ("limit_price = 1e999", "step.limit_price: the price 1E+999 is out of range"),
        ("limit_price = -1", "step.limit_price: the price -1 is out of range"),
        ('limit_price = "10,05"', "step.limit_price: '10,05' is not a price; write it like 10.05"),
        ('limit_price = "nan"', "step.limit_price: 'nan' is not a price; write it like 10.05"),
    ],
)
def test_an_error_names_the_file_the_line_and_the_key(line, message):
    text = f'title = "t"\n[[step]]\nside = "buy"\nlimit_price = 1\n\n[[step]]\nsize = 1\n{line}\n'
    assert error_of(text) == f"plan.toml, line 8: {message}"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "plan.toml: title: this key is required"),
        ("title = 5", "plan.toml, line 1: title: must be text in quotes"),
        ('title = ""\n[step]', "plan.toml, line 2: step: must be a list; in TOML, write [[step]] with double brackets"),
        ('title = ""\nstep = [{size = 1.5}]', "plan.toml, line 2: step.size: must be a whole number"),
        ('title = ""\n[[step]]\nsize = true', "plan.toml, line 3: step.size: must be a number, not true or false"),
    ],
)
def test_a_value_of_the_wrong_shape_is_explained_in_the_files_own_terms(text, message):
    assert error_of(text) == message
