"""The design of Table 11, calibrated to the trade data."""

from simstudy.designs.probabilities import Calibrated
from simstudy.estimators import Sample
from simstudy.paper.datasets import DataFolder, trade_links, without_agents


class TradeCalibration(Calibrated):
    """`n` of the 134 countries that do not import from every other, linked by the fitted probit.

    The design keeps the fit and not `data_dir`, so moving the data changes no result.
    """

    def __init__(self, n: int = 134, data_dir: str | None = None, download: bool = True) -> None:
        links = trade_links(DataFolder(data_dir, download))
        imports_from_all = links.links.sum(axis=0) == links.size - 1
        network = without_agents(links, imports_from_all)
        fit = Sample(network, "probit").fit
        truth = dict(zip(network.terms, fit.parameters.tolist(), strict=True))
        super().__init__(fit.mean(), network.covariates, truth, n)
