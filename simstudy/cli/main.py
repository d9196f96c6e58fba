"""The `simstudy` command: pick the subcommand, and turn mistakes into plain messages."""

import atexit
import gc
import os
import re
import sys
import warnings
from importlib import import_module
from typing import Any

from simstudy import __version__
from simstudy.cli.streams import print_any_character
from simstudy.errors import SimstudyError, check_choice

# Each is a module of `commands`, imported only when chosen, so that --help is quick.
_COMMANDS = {
    "replicate": "rebuild the paper's tables and set each cell beside the published one",
    "run": "run a Monte Carlo study, or resume one",
    "report": "write a stored study's summary, figures and HTML page again",
    "plot": "draw one measure of a stored study",
    "table": "tabulate measures of a stored study",
    "replay": "compute one stored replication again and save its network",
    "fit": "fit a network model with fixed effects to a file of pairs",
}
_HELP = """\
usage: simstudy COMMAND [arguments]

Jackknife bias correction and Monte Carlo studies for network models with fixed effects.

commands:
{commands}

examples:
  simstudy replicate profile=quick
  simstudy run dgp.regime=sparse estimators=[mle,jackknife] replications=200
  simstudy fit pairs.csv "y ~ x1 + x2 | sender + receiver"

`simstudy COMMAND --help` describes a command, and `simstudy --version` prints the version."""


def main(argv: list[str] | None = None) -> None:
    """Run a command. A mistake exits with status 2, and Ctrl-C with 130."""
    print_any_character()
    command, *arguments = (sys.argv[1:] if argv is None else argv) or ["--help"]
    if command in ("-h", "--help"):
        lines = (f"  {name:<11}{purpose}" for name, purpose in _COMMANDS.items())
        print(_HELP.format(commands="\n".join(lines)))
    elif command == "--version":
        print(f"simstudy {__version__}")
    elif status := _dispatch(command, arguments):
        sys.exit(status)


def _dispatch(command: str, arguments: list[str]) -> int:
    atexit.register(gc.freeze)  # else Python sweeps all of numba and pandas before it exits
    try:
        check_choice("command", command, _COMMANDS)
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            import_module(f"simstudy.cli.commands.{command}").main(
                list(map(_expand_home, arguments))
            )
        sys.stdout.flush()
    except KeyboardInterrupt:
        resumes = " The same command resumes it." if command in ("run", "replicate") else ""
        print(f"Interrupted.{resumes}", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except MemoryError:
        print("error: Out of memory. Use fewer workers or a smaller network.", file=sys.stderr)
        return 2
    except (SimstudyError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


def _expand_home(word: str) -> str:
    """Expand the ~ that a shell leaves: in quotes, after `--flag=`, and always on Windows."""
    home = os.path.expanduser("~")  # noqa: PTH111 (Path's method fails where there is no home)
    return re.sub(r"^(--[\w-]+=)?~(?=[/\\]|$)", lambda found: (found[1] or "") + home, word)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)
