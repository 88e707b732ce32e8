"""What the page calls the vertices of each side."""

import pytest

from fairbc_graphdb.fronts.report.answer import nouns


@pytest.mark.parametrize(
    ("labels", "plurals"),
    [
        (("FairbcDemoProject", "FairbcDemoPerson"), ("projects", "people")),
        (("Company", "BOARD_MEMBER"), ("companies", "board members")),
        (("Class", "Survey"), ("classes", "surveys")),
        (("Movies", "People"), ("movies", "people")),
        (("API", "HRManager"), ("APIs", "HR managers")),
        (("Person", "Person"), ("linked people", "people")),
        (("论文", "_"), ("论文", "members")),
        (("userId", "movie_id"), ("users", "movies")),
        (("upper", "lower"), ("items", "members")),
        ((None, None), ("items", "members")),
    ],
)
def test_labels_become_plural_nouns(labels, plurals):
    assert tuple(noun.many for noun in nouns(*labels).values()) == plurals
