"""Download one file, trying again after a fault that may pass, and say why if it cannot be had."""

from http import HTTPStatus
from pathlib import Path
from tempfile import TemporaryDirectory
from time import sleep

import pooch
import requests

from simstudy.errors import SimstudyError
from simstudy.files import write_if_changed

_TIMEOUT_SECONDS = (15.0, 30.0)  # to connect, and between two pieces of the answer
_PAUSES_SECONDS = (1.0, 3.0)  # before the second try and the third
_LONGEST_PAUSE_SECONDS = 60.0  # that a server may ask for


def download(url: str, sha256: str, target: Path) -> str | None:
    """Save the file whole or not at all. Returns None, or the rest of a sentence that says why."""
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
    pauses = list(_PAUSES_SECONDS)
    while True:
        try:
            with TemporaryDirectory() as scratch:
                # pooch's own file can be read by its owner alone, whatever the umask.
                fetched = pooch.retrieve(url, sha256, target.name, scratch, downloader=downloader)
                write_if_changed(target, Path(fetched).read_bytes())
        except requests.RequestException as error:
            cause, may_pass = _diagnose(error)
            asked = _pause_asked_for(error)
            if not (may_pass and pauses) or asked > _LONGEST_PAUSE_SECONDS:
                return f"could not be downloaded: {cause}"
            sleep(max(pauses.pop(0), asked))
        except (OSError, SimstudyError) as error:
            reason = getattr(error.__cause__ or error, "strerror", None) or "no permission"
            return f"could not be saved in {target.parent} ({reason})"
        except ValueError:
            return "was downloaded with the wrong SHA-256, and discarded"
        else:
            return None


def _diagnose(error: requests.RequestException) -> tuple[str, bool]:
    """What went wrong, and whether another try could go better."""
    if error.response is not None:
        code = error.response.status_code
        if code in (HTTPStatus.NOT_FOUND, HTTPStatus.GONE):
            return f"it is no longer at its address (HTTP {code}), so look for another copy", False
        if code == HTTPStatus.TOO_MANY_REQUESTS:
            return f"the server limits requests (HTTP {code}), so try again later", True
        if code == HTTPStatus.REQUEST_TIMEOUT or code >= HTTPStatus.INTERNAL_SERVER_ERROR:
            return f"the server has a fault (HTTP {code}), so try again later", True
        return f"the server or a proxy refused the request (HTTP {code})", False
    if isinstance(error, requests.exceptions.SSLError):
        return "no secure connection was made; behind a proxy, set REQUESTS_CA_BUNDLE", True
    if isinstance(error, requests.Timeout):
        return "the server did not answer in time", True
    return "the connection could not be made, or broke off", True


def _pause_asked_for(error: requests.RequestException) -> float:
    asked = "" if error.response is None else error.response.headers.get("Retry-After", "")
    return float(asked) if asked.isdecimal() else 0.0
