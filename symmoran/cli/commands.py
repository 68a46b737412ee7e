"""The commands. Each imports what it needs when it runs, so that help is instant."""

from pathlib import Path
from typing import Annotated

import typer

from symmoran import __version__
from symmoran.cli.endings import check_source_file, format_of, table_format
from symmoran.cli.options import Log, Options, Output, Text, option, takes_model
from symmoran.cli.slips import SuggestingCommand, SuggestingGroup
from symmoran.cli.terminal import emit, progress
from symmoran.errors import SymmoranError, choose

FAILED_CHECK = 1

Vary = Annotated[
    list[str] | None,
    option(
        "--vary",
        help="A range such as w=0:1, w=0:1:0.25 or N=10:1e6:log, or a list such as N=10,100,1000."
        " Repeat it for more symbols.",
        metavar="NAME=VALUES",
    ),
]
Points = Annotated[Text, option("--points", help="How many values a range has.", metavar="COUNT")]
Json = Annotated[bool, option("--json", help="Print JSON.")]

app = typer.Typer(
    cls=SuggestingGroup,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


@app.callback(invoke_without_command=True)
def overview(
    context: typer.Context,
    version: Annotated[bool, option("--version", help="Show the version.")] = False,
) -> None:
    """Exact closed forms, LaTeX and fast evaluators for evolutionary games in finite populations.

    \b
    Examples:
      symmoran derive
      symmoran eval fixation --game 3,0,5,1 -w 1/2 -N 10000
    """
    if version or context.invoked_subcommand is None:
        emit(f"symmoran {__version__}" if version else context.get_help())
        raise typer.Exit


@app.command(cls=SuggestingCommand)
@takes_model
def derive(
    options: Options,
    latex: Annotated[bool, option("--latex", help="LaTeX to paste into a document.")] = False,
    document: Annotated[bool, option("--document", help="A whole LaTeX file.")] = False,
    steps: Annotated[bool, option("--steps", help="Begin with the derivation.")] = False,
    cases: Annotated[
        bool | None,
        option("--cases/--no-cases", help="List the special cases. Bare LaTeX leaves them out."),
    ] = None,
    width: Annotated[
        Text,
        option(
            "--width",
            help="LaTeX that fits an article (the default), twocolumn, beamer, or so many points.",
            metavar="PAGE",
        ),
    ] = None,
    output: Output = None,
) -> None:
    """Derive a closed form, with its special cases.

    \b
    Examples:
      symmoran derive --steps
      symmoran derive --form paper --latex
      symmoran derive distribution --game anticoordination --mu 1/2
      symmoran derive fixation --weak 1
      symmoran derive variance --game hawk-dove --large-n
      symmoran derive mean-field --rule fermi
    """
    cure = "derive writes text or LaTeX. For a PDF, compile the file of `--document -o x.tex`"
    is_tex_file = format_of(output, ["LaTeX"], cure) is not None
    with progress("deriving"):
        from symmoran.cli.deriving import derived_text

        is_latex = latex or is_tex_file or width is not None
        page = "article" if width is None else width
        text = derived_text(options, is_latex, document, steps, cases, page)
    emit(text, output)


@app.command("eval", cls=SuggestingCommand)
@takes_model
def evaluate(
    options: Options,
    exact: Annotated[bool, option("--exact", help="A fraction, or an exact expression.")] = False,
    digits: Annotated[Text, option("--digits", help="Significant digits.", metavar="COUNT")] = None,
    log: Log = False,
    vary: Vary = None,
    points: Points = None,
    json: Json = False,
    csv: Annotated[bool, option("--csv", help="Print CSV.")] = False,
    output: Output = None,
) -> None:
    """Compute a value, or a table of values.

    \b
    Examples:
      symmoran eval ratio --game 3,0,5,1 -N 10 -j 2 -k 6 --exact
      symmoran eval distribution --game hawk-dove -N 20 --mu 0.01 --csv
      symmoran eval time --game donation --set b=3,c=1 -w 0.1 -N 100 --digits 30
      symmoran eval "N*fixation" --game 30,9,14,10 --vary N=10,100,1000 --vary w=0:1
      symmoran eval mean --rule fermi --beta 0.1 --game stag-hunt -N 1e9 --mu 1e-6
    """
    kind = table_format(output, json=json, csv=csv)
    if exact and digits:
        raise SymmoranError("Choose --exact or --digits, not both.")
    with progress("computing") as announce:
        from symmoran.cli.tables import WRITERS
        from symmoran.cli.values import Wanted, compute

        table = compute(options, Wanted(exact, digits, log), vary or [], points, announce)
    is_one_number = not (table.symbols or json or csv) and kind != "JSON"  # which needs no heading
    emit(WRITERS[None if is_one_number else kind](table), output)


@app.command(cls=SuggestingCommand)
@takes_model
def export(
    options: Options,
    target: Annotated[
        list[str] | None,
        option(
            "--target",
            help="numpy, mpmath, c, r, matlab or mathematica. By default what the file's ending"
            " says, or numpy.",
            metavar="LANGUAGE",
        ),
    ] = None,
    log: Log = False,
    name: Annotated[Text, option("--name", help="Of the function.", metavar="NAME")] = None,
    short: Annotated[
        bool, option("--short", help="The formula as a page of code, for one point at a time.")
    ] = False,
    output: Output = None,
) -> None:
    """Write a stand-alone evaluator.

    Its arguments are the symbols that you leave free.

    \b
    Examples:
      symmoran export fixation -w w --short
      symmoran export -w w --target c -o ratio.c
      symmoran export fixation --game '1,S,T,0' -w w --log -o fixation.R
    """
    with progress("generating"):
        from symmoran import codegen
        from symmoran.cli.notes import note_long_export
        from symmoran.cli.reading import read_whole_formula
        from symmoran.codegen.writing.target import find_target, target_for, target_names

        languages = options.languages_among(target)
        language = languages[-1] if languages else target_for(output.suffix if output else "")
        language = choose("target", language, target_names())
        check_source_file(output, language, is_chosen=bool(languages))
        if name is None and output and output.suffix and find_target(language).named_after_file:
            name = output.stem
        formula = read_whole_formula(options, "export")
        text = codegen.export(formula, language, log=log, name=name, short=short)
    emit(text, output)
    if not short:
        note_long_export(text, formula, language, log=log)


@app.command(cls=SuggestingCommand)
@takes_model
def verify(
    options: Options,
    target: Annotated[
        list[str] | None,
        option("--target", help="numpy, c or mpmath; by default all three.", metavar="LANGUAGE"),
    ] = None,
    seed: Annotated[
        str, option("--seed", help="For the points that are drawn.", metavar="SEED")
    ] = "0",
    output: Output = None,
) -> None:
    """Prove a formula, and check its evaluators against direct products.

    Without --game and -w it covers every game and every w. Each row says proved, sampled or
    skipped. Exits with 1 if a check fails, or if a --target cannot run.

    \b
    Examples:
      symmoran verify
      symmoran verify fixation --rule fermi -N 20 --target numpy
    """
    format_of(output, [], "verify writes plain text")
    with progress("deriving") as announce:
        from symmoran.check.verification import TARGETS, run_checks
        from symmoran.cli.reading import is_mean_field, read_mean_field, read_whole_formula

        languages = options.languages_among(target)
        keep = ["w"] if options.game is None else []
        subject = (
            read_mean_field(options)
            if is_mean_field(options)
            else read_whole_formula(options, "verify", keep)
        )
        report = run_checks(subject, languages or TARGETS, seed, announce)
    emit(repr(report), output)
    raise typer.Exit(0 if report else FAILED_CHECK)


@app.command(cls=SuggestingCommand)
@takes_model
def plot(
    options: Options,
    vary: Vary = None,
    points: Points = None,
    log: Annotated[
        bool | None,
        option("--log/--linear", help="The scale of the values; by default as they need."),
    ] = None,
    log_x: Annotated[bool, option("--log-x", help="A logarithmic horizontal axis.")] = False,
    log_y: Annotated[bool, option("--log-y", help="A logarithmic vertical axis.")] = False,
    gaussian: Annotated[
        bool, option("--gaussian", help="Add the Gaussian of the same mean and variance.")
    ] = False,
    output: Output = None,
) -> None:
    """Draw a curve, a family of curves or a phase diagram.

    One range gives a curve, a range and a list give a family, and two ranges a phase diagram. The
    state of a distribution needs no --vary. The ending of the file chooses PNG, PDF or SVG.

    \b
    Examples:
      symmoran plot distribution --game 3,0,5,1 -N 100 --mu 0.01 --log --gaussian -o pd.png
      symmoran plot fixation --game stag-hunt -N 50 --vary w=0:1 -o fixation.pdf
      symmoran plot "N*fixation" --game 30,9,14,10 --vary N=2:2000 --log-x -o nowak.png
      symmoran plot fixation --game 1,S,T,0 -N 20 -w 0.3 --vary T=0:2 --vary S=-1:1 -o phases.png
    """
    with progress("drawing"):
        from symmoran.cli.drawing import draw

        style = {"log": log, "log_x": log_x, "log_y": log_y, "gaussian": gaussian}
        draw(options, vary or [], points, output, **style)


@app.command(cls=SuggestingCommand)
@takes_model
def solve(
    options: Options,
    symbol: Annotated[Text, typer.Argument(hidden=True, metavar="[SYMBOL]")] = None,
    unknown: Annotated[
        Text,
        option(
            "--for",
            "--vary",
            help="The symbol to solve for, with its range if it takes a search: N=2:2000.",
            metavar="NAME[=FROM:TO]",
        ),
    ] = None,
    between: Annotated[Text, option("--between", help="The range.", metavar="FROM:TO")] = None,
    json: Json = False,
    output: Output = None,
) -> None:
    """Find where a formula changes its sign, or a comparison its answer.

    The values are exact expressions where these exist. For N or a state, each is the first whole
    number past a change.

    \b
    Examples:
      symmoran solve "N*fixation > 1" --game 30,9,14,10 --for N=2:2000
      symmoran solve "fixation - fixation_B" --weak 1 --for a
    """
    if symbol is not None and unknown is not None:
        raise SymmoranError("Solve for one symbol only. Put quotes round a combination.")
    json |= format_of(output, ["JSON"], "solve writes JSON or plain text") is not None
    with progress("solving"):
        from symmoran.cli.solving import solved_text

        text = solved_text(options, unknown or symbol, between, json)
    emit(text, output)


@app.command(cls=SuggestingCommand)
def paper(
    output: Annotated[
        Path | None,
        option(
            "-o", "--output", help="The folder for the report, figures and data.", metavar="DIR"
        ),
    ] = None,
) -> None:
    """Reproduce Claussen and Traulsen (2005), equation by equation.

    Exits with 1 if a comparison fails. Without -o it only prints the table.

    \b
    Examples:
      symmoran paper -o reproduction
    """
    with progress("loading") as announce:
        from symmoran.paper import reproduce

        outcome = reproduce(output, announce)
    emit(outcome.table)
    for message in outcome.messages:
        typer.echo(message, err=True)
    raise typer.Exit(0 if outcome.holds else FAILED_CHECK)
