"""Rare mutation in figures and on the command line."""

import json

import pytest
from matplotlib.figure import Figure
from matplotlib.text import Annotation

import symmoran as sm
from tests.helpers import strategy_models as models

SHEET = "Reciprocity\n;ALLC;ALLD;TFT\nALLC;30;0;30\nALLD;50;10;14\nTFT;29,2;8,2;29,2\n"
MODEL = sm.rare_mutation(models.RECIPROCITY, names=["$C$", "_D", "TFT"])


def test_the_diagram_has_an_arrow_where_a_mutant_beats_drift():
    ax = sm.plot(sm.abundance(MODEL), Figure().add_subplot(), N=30)
    nodes = [patch.center for patch in ax.patches[::2]]

    def nearest(point):
        return min(range(3), key=lambda index: sum((nodes[index] - point) ** 2))

    arrows = {(nearest(x.xyann), nearest(x.xy)) for x in ax.texts if isinstance(x, Annotation)}
    chances = models.invasions(models.RECIPROCITY, 30, models.linear(1))
    assert arrows == {(r, m) for r in range(3) for m in range(3) if 30 * chances[r][m] > 1}
    assert {"6.0%", "37.9%", "56.1%", "$C$"} <= {text.get_text() for text in ax.texts}


def test_a_curve_for_each_strategy():
    ax = sm.plot(sm.abundance(MODEL), Figure().add_subplot(), N=[10, 30])
    assert [line.get_ydata()[1] for line in ax.lines[:3]] == pytest.approx(
        models.RECIPROCITY_SHARES
    )
    names = [text.get_text().strip() for text in ax.get_legend().get_texts()]
    assert names == [r"\$C\$", "_D", "TFT", "neutral"]


def test_a_matrix_against_a_symbol_is_refused():
    with pytest.raises(sm.SymmoranError, match="too many values"):
        sm.plot(sm.invasion_matrix(MODEL), N=[10, 30])


def test_a_table_from_a_file(cli, tmp_path):
    (tmp_path / "game.csv").write_text(SHEET, encoding="utf-16")
    _, output, _ = cli("eval", "abundance", "--game", "game.csv", "--vary", "N=30,9000", "--json")
    table = json.loads(output)
    assert table["varied"] == {"N": [30] * 3 + [9000] * 3, "strategy": ["ALLC", "ALLD", "TFT"] * 2}
    assert table["value"][:3] == pytest.approx(models.RECIPROCITY_SHARES)
    _, output, _ = cli("eval", "invasion", "--game", "game.csv", "-N", "3", "--exact", "--csv")
    chance = models.invasions(models.RECIPROCITY, 3, models.linear(1))[0][2]
    assert output.splitlines()[0::3][:2] == ["resident,mutant,invasion", f"ALLC,TFT,{chance}"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["abundance", "-N", "5"], "--game"),
        (["abundance/fixation", "--game", "1,2,3,4"], "only with other abundances"),
        (["fixation", "--game", "1,2,3,4", "--strategy", "0"], "--strategy does not go"),
        (["abundance", "--game", "1,0,0,1", "-N", "4"], "no unique"),
    ],
)
def test_refusals_on_the_command_line(words, message, cli):
    code, _, error = cli("eval", *words)
    assert code == 2 and message in error
