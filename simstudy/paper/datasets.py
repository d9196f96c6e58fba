"""The paper's two data sets: where they are found, and the networks made from them.

Their authors state no licence, so the files are never shipped.
"""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pandas as pd
import pooch

from simstudy.arrays import Floats, Mask
from simstudy.errors import InputError, SimstudyError
from simstudy.files import as_path
from simstudy.network import Network
from simstudy.paper.downloads import download

_HOST = "https://raw.githubusercontent.com"
_TRADE_FOLDER = (
    "bryangraham/short_courses/527c4ed2180c7c9832a6c6068fbdab483e23bece/St_Gallen/2024/Data"
)
_LAW_FOLDER = (
    "jstats1702/redes-sociales-2022-2/3d233972985f60bec1e361d6b4c1653b20d46bd9/LazegaLawyers"
)
_WRONG_FILE = "is not the file that the paper used (its SHA-256 differs)"


class DataUnavailable(SimstudyError):
    """A data file is not at hand and could not be downloaded."""


@dataclass(frozen=True)
class DataFile:
    name: str
    folder_url: str
    sha256: str

    @property
    def url(self) -> str:
        return f"{self.folder_url}/{quote(self.name)}"

    def matches(self, content: bytes) -> bool:
        """Whether this is the file, but for the line ends, which Git and editors change."""
        lines = [*content.rstrip(b"\r\n").splitlines(), b""]
        forms = (content, b"\r\n".join(lines), b"\n".join(lines))
        return any(sha256(form).hexdigest() == self.sha256 for form in forms)


TRADE = DataFile(
    "Log of Gravity.dta",
    f"{_HOST}/{_TRADE_FOLDER}",
    "a5382105ac7b19f4543828505208440df5e0cc1342a80c0fd2ab4a839c638bd5",
)
FRIENDSHIPS = DataFile(
    "ELfriend.dat",
    f"{_HOST}/{_LAW_FOLDER}",
    "22377bf5ee45034f02c64d09003c437b1ef7ec38525556dd3545e7fd308d83d2",
)
ATTORNEYS = DataFile(
    "ELattr.dat",
    f"{_HOST}/{_LAW_FOLDER}",
    "f39032236a61cf9ff06763d0d720a4dfcabed91167b4d23cfca69e33be4fc64b",
)

# The paper's covariates, by their columns in the trade file.
TRADE_TERMS = {
    "log_distance": "ldist",
    "language": "comlang",
    "colony": "colony",
    "border": "border",
    "trade_agreement": "comfrt_wto",
}


@dataclass(frozen=True)
class DataFolder:
    """Where the files are kept: `directory`, else `SIMSTUDY_DATA`, else the user's cache."""

    directory: str | Path | None = None
    download: bool = True
    # What came of each address, so that no later exhibit waits for it again.
    _failures: dict[str, str] = field(default_factory=dict, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not isinstance(self.download, bool):  # the text "no" would count as true
            raise InputError(f"download must be true or false, not {self.download!r}.")

    @property
    def path(self) -> Path:
        named = self.directory or os.environ.get("SIMSTUDY_DATA")
        return as_path(str(named or pooch.os_cache("simstudy"))).absolute()

    def fetch(self, file: DataFile) -> Path:
        """The path of a copy with the right SHA-256. A file that is there is never replaced."""
        target = self.path / file.name
        try:
            problem = None if file.matches(target.read_bytes()) else _WRONG_FILE
        except FileNotFoundError:
            problem = self._download(file)
        except OSError as error:
            problem = f"cannot be read ({error.strerror})"
        if problem:
            raise DataUnavailable(
                f"'{file.name}' {problem}. Save {file.url} as '{target}', "
                "or name the folder that holds it with data_dir= or SIMSTUDY_DATA."
            )
        return target

    def problems(self, files: Iterable[DataFile]) -> Iterator[str]:
        """What to tell the user about each file that cannot be had."""
        for file in files:
            try:
                self.fetch(file)
            except DataUnavailable as error:
                yield str(error)

    def _download(self, file: DataFile) -> str | None:
        if not self.download:
            return "is missing, and download=false"
        if file.url not in self._failures:
            problem = download(file.url, file.sha256, self.path / file.name)
            if problem is None:
                return None
            self._failures[file.url] = problem
        return self._failures[file.url]


def trade_flows(data: DataFolder) -> Network:
    """Exports among 136 countries, in thousands of dollars (Santos Silva and Tenreyro 2006)."""
    pairs = pd.read_stata(data.fetch(TRADE))
    countries = np.unique(pairs["s2_ex"])
    cells = np.searchsorted(countries, pairs["s2_ex"]), np.searchsorted(countries, pairs["s1_im"])

    def matrix(column: str) -> Floats:
        values = np.zeros((len(countries), len(countries)))
        values[cells] = pairs[column]
        return values

    covariates = {term: matrix(column) for term, column in TRADE_TERMS.items()}
    return Network(matrix("trade"), covariates)


def trade_links(data: DataFolder) -> Network:
    """Whether each country exports to each other."""
    flows = trade_flows(data)
    return Network((flows.links > 0).astype(float), flows.covariates, flows.terms)


def law_firm(data: DataFolder) -> Network:
    """Friendships among 71 attorneys (Lazega 2001)."""
    friendships = np.loadtxt(data.fetch(FRIENDSHIPS), encoding="ascii")
    attorneys = np.loadtxt(data.fetch(ATTORNEYS), encoding="ascii")
    _, status, gender, office, tenure, age, *_ = attorneys.T

    def gap(attribute: Floats) -> Floats:
        return np.abs(np.subtract.outer(attribute, attribute))

    covariates = {
        "same_gender": 1.0 * (gap(gender) == 0),
        "same_status": 1.0 * (gap(status) == 0),
        "same_office": 1.0 * (gap(office) == 0),
        "age_gap": gap(age),
        "tenure_gap": gap(tenure),
    }
    return Network(friendships, covariates)


def without_agents(network: Network, unwanted: Mask) -> Network:
    """The network among the other agents."""
    kept = np.flatnonzero(~unwanted)
    covariates = network.covariates[:, kept][:, :, kept]
    return Network(network.links[np.ix_(kept, kept)], covariates, network.terms)
