"""The demo's generated graph: who worked on which project."""

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database.source import LabelSource
from fairbc_graphdb.model.rule import Fairness

SOURCE = LabelSource("FairbcDemoProject", "FairbcDemoPerson", "WORKED_ON")
ATTRIBUTE = "seniority"
RULE = Fairness("single", alpha=3, beta=2, delta=1)

_PROJECTS_PER_DEPARTMENT = 6
# Seniors and juniors. The lopsided departments show what the rule is for: their whole staff is no fair team.
_DEPARTMENTS = {"Search": (5, 5), "Billing": (8, 2), "Mobile": (3, 7), "Data": (6, 4), "Security": (9, 1)}
_CHANCE_INSIDE_DEPARTMENT = 0.8
_CHANCE_OUTSIDE = 0.05


def company() -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The edges, the projects and the people, the same every time. People mostly work within their department."""
    projects, people = _projects(), _people()
    inside = projects["department"].to_numpy()[:, None] == people["department"].to_numpy()
    # RandomState, unlike Generator, promises the same numbers in every version of NumPy.
    draws = np.random.RandomState(0).random_sample(inside.shape)
    project, person = np.nonzero(draws < np.where(inside, _CHANCE_INSIDE_DEPARTMENT, _CHANCE_OUTSIDE))
    edges = pd.DataFrame(
        {"upper": projects["id"].to_numpy()[project], "lower": people["id"].to_numpy()[person]}
    )
    return edges, projects, people


def _projects() -> pd.DataFrame:
    department = pd.Series(np.repeat(list(_DEPARTMENTS), _PROJECTS_PER_DEPARTMENT))
    return _named(department).assign(department=department)


def _people() -> pd.DataFrame:
    staff = np.array(list(_DEPARTMENTS.values()))
    seniority = pd.Series(np.repeat(["senior", "junior"] * len(staff), staff.ravel()))
    return _named(seniority).assign(
        seniority=seniority, department=np.repeat(list(_DEPARTMENTS), staff.sum(axis=1))
    )


def _named(kind: pd.Series) -> pd.DataFrame:
    """Ids such as ``senior-3`` and names such as ``Senior 3``, numbered within each kind."""
    serial = (kind.groupby(kind).cumcount() + 1).astype(str)
    return pd.DataFrame({"id": kind.str.lower() + "-" + serial, "name": kind.str.title() + " " + serial})
