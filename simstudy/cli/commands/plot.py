"""`simstudy plot`: one figure of a stored study."""

from pathlib import Path

from simstudy.cli.commands.table import chosen_arguments, pairs, selection_parser
from simstudy.errors import InputError, check_choice
from simstudy.files import as_path


def main(argv: list[str]) -> None:
    parser = selection_parser(
        "plot",
        "Draw one figure of a stored study. Nothing is simulated.",
        "simstudy plot outputs/size bias rmse --x n --output figure.pdf",
    )
    add = parser.add_argument
    add("--output", metavar="FILE", type=Path, required=True, help="a .pdf, .png or .svg file")
    add("--kind", help="line (default), dot, heat or best; with no measure: distribution, qq, zip")
    add("--x", metavar="SETTING", help="the setting on the horizontal axis")
    add("--y", metavar="SETTING", help="the setting on the vertical axis of a dot plot or a map")
    add("--col", metavar="SETTING", nargs="+", help="a column of panels for each of its values")
    add("--row", metavar="SETTING", nargs="+", help="a row of panels for each of its values")
    add("--scales", metavar="AXIS=SCALE", nargs="+", action="extend", help="as in rmse=log")
    add("--limits", metavar="AXIS=LOW,HIGH", nargs="+", action="extend", help="as in rmse=0,0.5")
    add("--width", help="column, page, or a number of inches")
    add("--grey", action="store_true", help="use no colour")
    add("--style", help="a matplotlib style's name or file")
    add("--print-notes", action="store_true", help="also print what was simulated, for a caption")
    arguments = parser.parse_intermixed_args(argv)

    from simstudy.report.figures.plotting import plot
    from simstudy.report.figures.style import IMAGE_FORMATS, save_image

    check_choice("figure format", arguments.output.suffix[1:].lower(), IMAGE_FORMATS)
    chosen = chosen_arguments(arguments)
    chosen["scales"] = pairs("--scales", arguments.scales, "rmse=log")
    limits = pairs("--limits", arguments.limits, "rmse=0,0.5")
    chosen["limits"] = {
        name: [_limit(end) for end in ends.split(",")] for name, ends in limits.items()
    }
    if arguments.width and arguments.width.replace(".", "", 1).isdecimal():
        chosen["width"] = float(arguments.width)
    path = as_path(arguments.output)
    figure = plot(**chosen)
    save_image(figure, path)
    print(path)
    if arguments.print_notes:
        print(vars(figure)["notes"])


def _limit(text: str) -> float | None:
    """An empty end is left open."""
    try:
        return float(text) if text else None
    except ValueError:
        raise InputError(f"--limits takes numbers, as in rmse=0,0.5, not {text!r}.") from None
