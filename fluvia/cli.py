"""The `fluvia` command."""

import filecmp
import io
import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from fluvia import casefile, parallel, registry, runner
from fluvia.arguments import CaseFile, Overwrite, Quiet, Settings, changes_in, require_file
from fluvia.case import Case
from fluvia.console import say, table
from fluvia.errors import CaseError, FluviaError, Interrupted, SolverError
from fluvia.folder import CASE, RunFolder
from fluvia.studies import commands
from fluvia.version import __version__

app = typer.Typer(
    help="Engineering flows from one case file. Every command also works under mpirun.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _load(file: Path, settings: list[str] | None) -> Case:
    with parallel.together(parallel.world()):
        return casefile.load(require_file(file), changes_in(settings))


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"fluvia {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    case: CaseFile,
    out: Annotated[
        Path | None, typer.Option(help="The run folder. Default: results/CASE.", readable=False)
    ] = None,
    settings: Settings = None,
    overwrite: Overwrite = False,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from the folder's checkpoint.")] = False,
    quiet: Quiet = False,
) -> None:
    """Run a case, and print its reports beside their expectations."""
    runner.run(
        _load(case, settings),
        out or Path("results", case.stem),
        overwrite=overwrite,
        resume=resume,
        quiet=quiet,
    )


@app.command()
def check(case: CaseFile, settings: Settings = None) -> None:
    """Validate a case, and print its size and dimensionless numbers."""
    loaded = _load(case, settings)
    simulation, _ = runner.set_up(loaded, parallel.world())
    say(f"{case} is a valid {loaded.model} case" + (f": {loaded.title}" if loaded.title else ""))
    size = [("cells", f"{simulation.cells:,}"), ("unknowns", f"{simulation.unknowns:,}")]
    say(table([*size, *((name, f"{value:.4g}") for name, value in simulation.numbers().items())]))
    for note in simulation.notes:
        say(f"note: {note}")
    for warning in simulation.warnings:
        say(f"warning: {warning}")


@app.command()
def models() -> None:
    """List the models and their bundled cases."""
    cases = {
        name: casefile.parse_toml(path.read_text("utf-8")) for name, path in registry.bundled_cases().items()
    }
    for model in registry.models():
        say(model)
        if rows := [("", name, case["title"]) for name, case in cases.items() if case["model"] == model]:
            say(table(rows))


@app.command()
def new(name: Annotated[str, typer.Argument(help="A bundled case, as `fluvia models` lists them.")]) -> None:
    """Write a bundled case and its files here, to start from."""
    source = registry.bundled_case(name)
    text = source.read_text(encoding="utf-8")
    files = [source, *(each for each in sorted(source.parent.iterdir()) if f'"{each.name}"' in text)]

    def copy() -> None:
        # A data file that is already here, and the same, may serve two cases.
        new = [
            each
            for each in files
            if each == source or not (Path(each.name).is_file() and filecmp.cmp(each, each.name, False))
        ]
        try:
            for file in (each for each in new if Path(each.name).exists()):
                raise CaseError(f"cannot write {file.name}: File exists")
            for file in new:
                with Path(file.name).open("xb") as target:
                    target.write(file.read_bytes())
        except OSError as error:
            raise CaseError(f"cannot write {error.filename}: {error.strerror}") from None

    parallel.on_root(parallel.world(), copy)
    say(f"Wrote {' and '.join(each.name for each in files)}. Run it with: fluvia run {source.name}")


@app.command()
def plot(folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.")]) -> None:
    """Redraw the pictures of a run."""

    def draw() -> list[Path]:
        status = RunFolder(folder).summary()["status"]
        if not (drawn := RunFolder(folder).draw(casefile.load(folder / CASE), status)):
            raise CaseError(f"{folder} holds no fields or history to draw")
        return drawn

    for path in parallel.on_root(parallel.world(), draw):
        say(path)


@app.command()
def validate(
    names: Annotated[
        list[str] | None, typer.Argument(help="Bundled cases or case files. Default: all.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Keep the runs in this folder.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Run bundled cases against their expectations."""
    files = [
        Path(name) if name.endswith(".toml") and Path(name).is_file() else registry.bundled_case(name)
        for name in names or registry.bundled_cases()
    ]
    cases = {file: _load(file, None) for file in files}
    for file, case in cases.items():
        if not case.expect:
            raise CaseError("has no [expect] table to validate against", file=file)
    missed, failed = [], []
    for file, case in cases.items():
        try:
            if runner.run(case, out and out / file.stem, overwrite=overwrite).missed:
                missed.append(file.stem)
        except SolverError as error:
            failed.append(file.stem)
            say(f"{file.stem} failed: {error}")
        say()
    say(f"{len(cases) - len(missed + failed)} of {len(cases)} cases meet their expectations")
    if missed or failed:
        say("Not met:", ", ".join(missed + failed))
        raise typer.Exit(SolverError.exit_code if failed else 1)


@app.command()
def schema() -> None:
    """Print the JSON Schema of case files, which gives editors completion."""
    from fluvia.json_schema import case_schema

    say(json.dumps(case_schema(), indent=1))


@app.command()
def doctor() -> None:
    """Check the installation, and name what is missing."""
    from fluvia.doctor import examine

    findings = examine(parallel.world())
    say(table([("ok" if good else "MISSING", name, detail) for name, good, detail in findings]))
    if not all(good for _, good, _ in findings):
        raise typer.Exit(CaseError.exit_code)


app.add_typer(commands.app)


def main() -> None:
    """Run the command, and turn a failure into one message and its exit code."""
    root = True
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A title must not fail a run in an ASCII locale.
    try:
        root = parallel.is_root()
        # Not standalone, so that a mistake in the arguments is printed once under MPI.
        sys.exit(app(prog_name="fluvia", standalone_mode=False) or 0)
    except FluviaError as error:
        message, code = str(error), error.exit_code
    except typer.Abort:
        message, code = "interrupted", Interrupted.exit_code
    except Exception as error:
        if not hasattr(error, "format_message"):
            raise
        message, code = error.format_message(), CaseError.exit_code
    if root:
        print(message if message.startswith("Usage") else f"error: {message}", file=sys.stderr)
    sys.exit(code)
