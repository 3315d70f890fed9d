"""The `gridrel` command: it takes the arguments and returns an exit code.

Slow imports wait inside the functions that need them, so that `--help` answers at once.
"""

import argparse
import atexit
import errno
import gc
import re
import shlex
import sys
import textwrap
from importlib import metadata
from pathlib import Path

from pipeline.config.folders import GROUPS, options, search_path
from pipeline.errors import InputError, LostWorkerError, nearest, printable, without_passwords
from pipeline.publish.pipes import forgiving_output

DONE, MISSED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130  # the exit codes
COMMANDS = ("check", "accept", "rerun", "measure", "calibrate", "init", "ui", "help")

USAGE = """
  gridrel [key=value ...]              one run, or a study with study=NAME
  gridrel -m key=a,b ...               a grid over all combinations
  gridrel check [key=value ...]        validate, and tell what was understood
  gridrel accept study=NAME            run a study, and keep its results as its baseline
  gridrel rerun RUN_ID|FOLDER [k=v]    repeat a run or a study from its record
  gridrel measure history.path=FILE    the indices of an outage log, with no network
  gridrel calibrate history.path=FILE  fit the failure data to an outage log
  gridrel init DIR                     write a small project to edit
  gridrel ui [--port PORT]             open the tracked runs in MLflow
  gridrel help WORD                    search the keys and their meanings"""

EXAMPLES = """examples:
  gridrel network=rbts_bus2 method=analytical
  gridrel -m controller.use_ties=true,false method.years=50000
  gridrel study=rbts

exit codes: 0 done; 1 an expectation or a cell failed; 2 bad input, or no room for the results"""


def main(arguments: list[str] | None = None) -> int:
    """Runs the command with these arguments, or with the process's own, and returns the exit code."""
    if arguments is None:  # the process is the command's own
        _collect_garbage_seldom()
    with forgiving_output():
        given = _parser().parse_intermixed_args(arguments)
        given.command_line = shlex.join(
            ["gridrel", *map(without_passwords, sys.argv[1:] if arguments is None else arguments)]
        )
        return _exit_code(given)


def _collect_garbage_seldom() -> None:
    """Saves the seconds that the garbage collector would spend on the libraries' objects, at import and at exit."""
    gc.set_threshold(50_000, 20, 100)
    atexit.register(gc.freeze)


def _exit_code(given: argparse.Namespace) -> int:
    """Runs the command, and turns bad input or Ctrl-C into a message and an exit code."""
    try:
        return _dispatch(given)
    except InputError as error:
        message = "\n".join([*(f"Note: {note}" for note in error.notes), f"Error: {error}"])
        print(without_passwords(printable(message)), file=sys.stderr)
        return BAD_INPUT
    except LostWorkerError as error:
        print(f"Error: {error}", file=sys.stderr)
        return MISSED
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        print(
            f"Error: The results cannot be written: {error.strerror}. Make room, or choose another output_dir.",
            file=sys.stderr,
        )
        return BAD_INPUT
    except KeyboardInterrupt:
        print("Stopped. A study keeps its finished cells, and a long simulation its years.", file=sys.stderr)
        return INTERRUPTED


def _parser() -> argparse.ArgumentParser:
    folders = search_path(None)
    groups = [
        textwrap.fill(
            ", ".join(options(folders, group)), 100, initial_indent=f"  {group:<13}", subsequent_indent=" " * 15
        )
        for group in GROUPS
    ]
    parser = argparse.ArgumentParser(
        prog="gridrel",
        usage=USAGE,
        description="Reliability studies of electricity distribution networks.",
        epilog="\n".join(["groups and their options:", *groups, "", EXAMPLES]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("settings", nargs="*", metavar="key=value", help="an option of a group, or one setting")
    parser.add_argument("-m", "--multirun", action="store_true", help="run every combination of the values")
    parser.add_argument("--config-dir", "-cd", type=Path, metavar="DIR", help="your own options (default: ./conf)")
    parser.add_argument("--cfg", "-c", action="store_true", help="print every setting, and run nothing")
    parser.add_argument("--strict", action="store_true", help="fail if a baseline is missing or is not compared")
    parser.add_argument("--version", action="store_true", help="print the version, with a hash of the code")
    parser.add_argument("--port", type=int, help="of gridrel ui (default: 5000)")
    return parser


def _dispatch(given: argparse.Namespace) -> int:
    """Finds which command is meant, runs it, and returns its exit code."""
    settings = [word for word in given.settings if not (given.cfg and word == "job")]  # Hydra's --cfg job
    command = settings.pop(0) if settings and settings[0] in COMMANDS else "run"
    if given.config_dir and not given.config_dir.is_dir():
        raise InputError(f"--config-dir: {given.config_dir} is not a folder.")
    if given.port is not None and command != "ui":
        raise InputError("--port is for gridrel ui.")
    if given.strict and (command != "run" or given.cfg):
        raise InputError("--strict is for running a study: gridrel --strict study=NAME.")
    if given.version:
        from pipeline.results.provenance import code_hash

        print(f"gridrel {metadata.version('gridrel')} (code {code_hash()[:8]})")
        return DONE
    if command == "help":
        print(_help_on(" ".join(settings)) if settings else _parser().format_help())
        return DONE
    if command == "init":
        from pipeline.study.starter import write_starter

        if len(settings) != 1:
            raise InputError("Name one folder for the new project: gridrel init DIR.")
        print(write_starter(Path(settings[0])))
        return DONE
    return _with_request(command, settings, given)


def _help_on(words: str) -> str:
    """Returns the keys that these words find, each with what it takes and what it means."""
    from pipeline.config.keys import all_keys, search

    if re.search(rf"^ +(gridrel |--){re.escape(words.lstrip('-'))} ", usage := _parser().format_help(), re.MULTILINE):
        return usage
    if not (found := search(words)):
        parts = {part for name in all_keys() for part in name.split(".")}
        guess = nearest(words.rpartition(".")[2], parts)
        raise InputError(f"No key has '{words}' in its name or meaning." + (f" Did you mean {guess}?" if guess else ""))
    lines = []
    for key in found:
        meaning = re.sub(r"\[(.*?)\]\((.*?)\)", r"\1 (docs/\2)", key.meaning)
        lines += [f"{key.name}  ({key.takes})", textwrap.indent(textwrap.fill(meaning, 96), "    ")]
    return "\n".join(lines)


def _with_request(command: str, settings: list[str], given: argparse.Namespace) -> int:
    """Runs any of the commands that need a config, which is all but `init` and `help`, and returns its exit code."""
    from pipeline.config.overrides import parse_overrides
    from pipeline.config.recorded import composer_of
    from pipeline.study import commands, history_commands
    from pipeline.study.request import Asked, make_request
    from pipeline.study.rerun import rerun

    composer = composer_of(search_path(given.config_dir))
    if command == "rerun":
        if not settings or given.cfg or ("=" in settings[0] and not Path(settings[0]).is_dir()):
            raise InputError("Name the record: gridrel rerun RUN_ID or FOLDER, and then any key=value.")
        changes = parse_overrides(settings[1:], given.multirun, composer.folders)
        return DONE if rerun(settings[0], composer, Asked(*changes, given.multirun, given.command_line)) else MISSED
    single, swept = parse_overrides(settings, given.multirun, composer.folders)
    request = make_request(composer, single, swept, given.multirun, given.command_line)
    if command == "accept" and ("study" not in single or (single | swept).keys() & {"case", *request.factors}):
        raise InputError(
            "A baseline is of a whole study: gridrel accept study=NAME, with no choice of cases or levels."
        )
    conf = given.config_dir or Path("conf")
    if given.cfg:
        commands.show_config(request)
    elif command == "ui":
        return commands.show_tracked_runs(request, given.port or 5000)
    elif command == "measure":
        history_commands.measure_alone(request)
    elif command == "calibrate":
        history_commands.calibrate(request, conf)
    elif command == "check":
        commands.check(request)
    elif not commands.carry_out(request, conf if command == "accept" else None, given.strict):
        return MISSED
    return DONE
