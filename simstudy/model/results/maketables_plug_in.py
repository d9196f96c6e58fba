"""The attributes through which maketables puts several fits into one table."""

from typing import Any, ClassVar

import pandas as pd

from simstudy.model.formula.parsing import parse_formula
from simstudy.model.results.summary import Summary, method_name

_COLUMNS = {
    "estimate": "b",
    "std_error": "se",
    "statistic": "t",
    "p_value": "p",
    "conf_low": "ci95l",
    "conf_high": "ci95u",
}


class MaketablesPlugIn:
    """Gives those attributes to a class that has a `summary`."""

    __maketables_default_stat_keys__: ClassVar = ["N", "agents", "family", "method"]
    __maketables_stat_labels__: ClassVar = {
        "agents": "Agents",
        "family": "Family",
        "method": "Method",
        "ll": "Log-likelihood",
    }

    def summary(self) -> Summary:
        raise NotImplementedError

    @property
    def __maketables_coef_table__(self) -> pd.DataFrame:
        return self.summary().panels[0].table[list(_COLUMNS)].rename(columns=_COLUMNS)

    @property
    def __maketables_depvar__(self) -> str:
        formula = parse_formula(self.summary().formula)
        return "link" if formula.is_edge_list else formula.outcome.spell()

    @property
    def __maketables_fixef_string__(self) -> str:
        formula = parse_formula(self.summary().formula)
        ids = formula.ids or ("sender", "receiver")
        return "+".join("^".join([name, *formula.networks]) for name in ids)

    @property
    def __maketables_vcov_info__(self) -> dict[str, Any]:
        return {"vcov_type": _errors(self.summary()), "clustervar": None}

    def __maketables_stat__(self, key: str) -> Any:
        summary = self.summary()
        return {
            "N": summary.nobs,
            "agents": summary.agents,
            "family": summary.family.replace("_", " "),
            "method": method_name(summary.panels[0].method),
            "ll": summary.log_likelihood,
            "se_type": _errors(summary),
        }.get(key)


def _errors(summary: Summary) -> str:
    kind = summary.vcov.replace("_", " ")
    if summary.clusters:
        kind = kind.replace("dyadic", f"by {' and '.join(summary.clusters)}")
    return kind + ", bootstrap p" * bool(summary.draws)
