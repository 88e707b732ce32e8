"""Each form of data through the command: its options give the right graph, and without them they are offered."""

import shlex

import pytest

from tests.commands import fairbc, rule
from tests.plain_values import pairs, saved


def stream(files, options=""):
    """At the least rule, the results hold every edge between them."""
    edges = [word for file in files for word in ("--edges", file)]
    return fairbc("stream", edges, rule(1, 1), shlex.split(options))


def edges_in(outcome):
    return {(one, other) for row in outcome.json_lines() for one in row["upper"] for other in row["lower"]}


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        ("0 1 1/1 0 0/", "--layout matrix", "1-2 1-3 2-1"),
        ('"oak" "elm"/"moth" 1 NA/"wasp" 1 1/', "--layout matrix", "moth-oak wasp-oak wasp-elm"),
        ("bug;oak;elm/moth;;x/wasp;x;x/", "--layout matrix --rows lower", "elm-moth oak-wasp elm-wasp"),
        ("oak,elm/False,True/True,True/", "--layout matrix", "1-elm 2-oak 2-elm"),
        ("fig/fig,nut,oat/nut,oat/", "--layout baskets", "1-fig 2-fig 2-nut 2-oat 3-nut 3-oat"),
        ("fig,nut,/nut,oat,fig/", "--layout baskets", "1-fig 1-nut 2-nut 2-oat 2-fig"),
        ("Page,Film/Kim,Film/Kim,Song/Page,Song/Kim,Song/", "", "Page-Film Kim-Film Kim-Song Page-Song"),
        ("col1,col2/k1,m1/k2,m1/", "--header", "k1-m1 k2-m1"),
        ("k7,55X/k8,551/k9,551/", "--no-header", "k7-55X k8-551 k9-551"),
        ("upper,lower/k,m|n/j,n/", "--lower-split '|'", "k-m k-n j-n"),
        ("upper,lower,plays/k,m,0/j,m,2/", "--weight plays", "j-m"),
        ("2 4 6 7/2 5 6 7/", "--layout baskets", "1-2 1-4 1-6 1-7 2-2 2-5 2-6 2-7"),
        ("upper^lower/k^m/", "--separator ^", "k-m"),
        ("upper,lower/k,/j,m/", "--missing drop", "j-m"),
        ('"from" "to"/"1" 7 8/"2" 9 8/', "", "7-8 9-8"),
        ('upper\tlower\tsize/k\tm\t"5 disk/j\tm\tsmall/', "", "k-m j-m"),
    ],
)
def test_a_file_is_read_right_or_the_command_stops_and_names_the_option(tmp_path, text, options, edges):
    files = saved(tmp_path, text)
    assert edges_in(stream(files, options)) == pairs(edges)
    if options:
        assert options.split()[0] in stream(files).refusal()


def test_edges_are_chosen_from_the_union_of_several_files(tmp_path):
    files = saved(tmp_path, "upper,lower,n/k,hub,5/k,m,4/j,m,3/", "upper,lower,n/j,hub,4/j,o,9/")
    assert edges_in(stream(files, "--weight n --min-weight 4 --lower-max-degree 1")) == pairs("k-m j-o")


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("--weight=a --weight b", "--weight"),
        ("--no-header --header", "--no-header"),
        ("--lower-attribute a --lower-values 0 --lower-values 1", "--lower-values"),
        (
            "--lower-attribute a --lower-attribute-split ; --lower-attribute-split /",
            "--lower-attribute-split",
        ),
    ],
)
def test_an_option_that_takes_one_value_is_refused_twice(tmp_path, words, named):
    files = saved(tmp_path, "upper,lower,a,b/k,m,1,0/j,m,0,1/")
    assert named in stream(files, words).refusal()
    assert edges_in(stream(2 * files, "--weight b --header --header")) == pairs("j-m")
