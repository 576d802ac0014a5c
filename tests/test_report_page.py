"""How a report's text and tables become a page."""

from wavris_circuits import Design
from wavris_circuits.report.page import Report, Table


def test_backticks_become_code_and_a_users_text_stays_text():
    table = Table(['"><i>'], [["<b>"]])
    page = Report("line", "Line", Design(), "Run `verify <b>` on <i>.", table).html()
    assert "Run <code>verify &lt;b&gt;</code> on &lt;i&gt;." in page
    assert "<b>" not in page and "<i>" not in page


def test_a_number_that_rounds_to_zero_has_no_minus_sign():
    table = Table(["a"] * 4, [["-0.00", "-0.01", "-0.0, -0 V", "SMV-0"]])
    assert table.texts == [["0.00", "-0.01", "0.0, 0 V", "SMV-0"]]
    assert ">0.00<" in table._repr_html_()


def test_only_a_table_too_wide_for_a_phone_is_stacked():
    sentence = Table(["Figure", "Measured as"], [["drop", "the mean output less the peak " * 3]])
    numbers = Table([f"Gain {n}" for n in range(8)], [["-13.3333"] * 8])
    assert 'class="wide"' in numbers._repr_html_()
    assert 'class="wide"' not in sentence._repr_html_()
