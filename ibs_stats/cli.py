"""The ``ibs-stats`` command. Each command imports what it needs, so that --help is quick."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

import ibs_stats
from ibs_stats.errors import InputError
from ibs_stats.starter import templates, write_template
from ibs_stats.terminal import say, show_problems, show_verdicts

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
SpecPath = Annotated[Path, typer.Argument(metavar="SPEC", help="The study's YAML file.")]


@contextmanager
def _users_mistakes() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        show_problems(error)
        raise typer.Exit(2) from None
    except KeyboardInterrupt:
        say("Interrupted. Earlier results are unchanged.", error=True)
        raise typer.Exit(130) from None


def _print_version(asked: bool) -> None:
    if asked:
        say(f"ibs-stats {ibs_stats.__version__}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Statistics of inter-brain synchrony. To see it work: ibs-stats demo."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a legacy Windows code page has no α
            stream.reconfigure(errors="backslashreplace")


@app.command()
def demo(
    out: Annotated[Path, typer.Option(help="The folder for its spec, data and results.")] = Path(
        "demo"
    ),
) -> None:
    """Simulate a study with one true coupling and one decoy, and run it."""
    from ibs_stats.demo import write_demo

    with _users_mistakes():
        _run(write_demo(out), out)
    say("H1 is a true coupling. H2 is a decoy with none: compare its p with its raw p.")


@app.command()
def init(
    template: Annotated[str, typer.Argument(help=f"One of: {', '.join(templates())}.")] = "dyad",
    out: Annotated[Path, typer.Option(help="The file to write.")] = Path("study.yaml"),
) -> None:
    """Write a commented spec to start from."""
    with _users_mistakes():
        write_template(template, out)
    say(f"Wrote {out}. Edit it, then: ibs-stats check {out}")


@app.command()
def check(spec: SpecPath) -> None:
    """List every problem with a spec and its data, computing no synchrony."""
    with _users_mistakes():
        say(ibs_stats.check(ibs_stats.load_spec(spec), progress=True))


@app.command()
def run(
    spec: SpecPath,
    out: Annotated[Path, typer.Option(help="The folder for the results.")] = Path("results"),
) -> None:
    """Analyse a study, and write its report and tables."""
    with _users_mistakes():
        _run(spec, out)


@app.command()
def schema() -> None:
    """Print the JSON Schema of a spec, for editors."""
    from ibs_stats.spec.study import json_schema

    typer.echo(json.dumps(json_schema(), indent=2))


def _run(path: Path, out: Path) -> None:
    spec = ibs_stats.load_spec(path)
    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: is a file. Give --out a folder.")
    result = ibs_stats.run(spec, progress=True)
    show_verdicts(result)
    say(f"Report: {result.save(out)}", style="bold")
