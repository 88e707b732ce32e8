from fractions import Fraction

import numpy as np
import pytest

from fairbc_graphdb.data.database.address import Address, find_address
from fairbc_graphdb.data.database.runs.new_run import check_size
from fairbc_graphdb.data.database.source import CypherSource, LabelSource
from fairbc_graphdb.data.database.statements import quoted
from fairbc_graphdb.model.messages import InputError


def test_no_address_is_left_to_the_caller():
    assert find_address() == Address(None, "neo4j", None, None)


def test_flags_come_before_the_env_file_and_that_before_the_environment(tmp_path, monkeypatch):
    for name in ("URI", "USERNAME", "PASSWORD", "DATABASE"):
        monkeypatch.setenv(f"NEO4J_{name}", "bolt://127.0.0.1:1" if name == "URI" else "environment")
    file = tmp_path / "aura.txt"
    file.write_text(
        "# Wait a minute\nNEO4J_URI=bolt://127.0.0.1:2\nNEO4J_USERNAME=file\nNEO4J_PASSWORD=file\n"
    )
    assert find_address(username="flag", env_file=file) == Address(
        "bolt://127.0.0.1:2", "flag", "file", "environment"
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_env_file_saved_on_windows_keeps_its_password(tmp_path, encoding):
    file = tmp_path / "aura.txt"
    file.write_bytes("NEO4J_URI=127.0.0.1:2\r\nNEO4J_PASSWORD=p${HOME}é#=\r\n".encode(encoding))
    assert find_address(env_file=file) == Address("neo4j://127.0.0.1:2", password="p${HOME}é#=")


def test_an_env_file_that_is_missing_or_has_no_address_is_an_error(tmp_path):
    with pytest.raises(InputError, match="Cannot read"):
        find_address(env_file=tmp_path / "absent")
    (tmp_path / "empty").touch()
    with pytest.raises(InputError, match="sets no NEO4J_URI"):
        find_address(env_file=tmp_path / "empty")


@pytest.mark.parametrize("uri", ["http://127.0.0.1:7474", "bolt://", "bolt://127.0.0.1:port", "bolt://[::1"])
def test_a_bad_address_shows_a_good_one(uri):
    with pytest.raises(InputError, match="neo4j://HOST:7687"):
        find_address(uri)


def test_passwords_stay_out_of_reprs_and_errors():
    assert "s3cret" not in repr(find_address("bolt://127.0.0.1:1", password="s3cret"))
    with pytest.raises(InputError, match="`password`") as error:
        find_address("bolt://neo4j:s3cret@127.0.0.1:1")
    assert "s3cret" not in str(error.value)


@pytest.mark.parametrize("name", ["", "a\0b"])
def test_names_that_neo4j_cannot_have_are_refused(name):
    with pytest.raises(InputError, match="cannot have the name"):
        quoted(name)


def test_stored_results_are_no_source():
    with pytest.raises(InputError, match="kept for stored results"):
        LabelSource("FairBiclique", "Member", "HAS_LOWER")


def test_one_relationship_type_is_kept_as_text_and_several_as_a_tuple():
    given = ("A", ["A"], ("A", "A"), ["B", "A", "B"])
    assert [LabelSource("U", "V", types).relationship for types in given] == ["A", "A", "A", ("B", "A")]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"relationship": []}, "`relationship`"),
        ({"relationship": ["A", 1]}, "`relationship`"),
        ({"min_weight": 1}, "`min_weight` needs `weight`"),
        ({"weight": 1}, "`weight` is a int"),
        ({"weight": "w", "min_weight": "4"}, "Use a number"),
        ({"lower_max_degree": 0}, "`lower_max_degree` is 0"),
    ],
)
def test_a_bad_choice_of_edges_is_refused(fields, message):
    with pytest.raises(InputError, match=message):
        LabelSource("U", "V", **{"relationship": "A"} | fields)


def test_numbers_that_choose_edges_get_types_that_can_be_stored():
    source = LabelSource("U", "V", "A", weight="w", min_weight=Fraction(1, 2), upper_max_degree=np.int8(3))
    assert (type(source.min_weight), type(source.upper_max_degree)) == (float, int)
    assert CypherSource("RETURN 1", lower_max_degree=np.int64(10**18)).lower_max_degree == 10**18


def test_query_parameters_must_be_storable():
    with pytest.raises(InputError, match="JSON"):
        CypherSource("RETURN 1", {"kinds": {"a"}})


@pytest.mark.parametrize(
    ("count", "digits"),
    [(8_658_735_097_496, "8,658,735,097,496"), (10**5000, "0" * 5000)],
    ids=["trillions", "huge"],
)
def test_too_many_results_are_refused_with_the_count_and_the_way_on(count, digits):
    with pytest.raises(InputError, match=f"{digits} results.*`limit`"):
        check_size(count)
