"""Every kernel once more with its array bounds checked, and compiled without special instructions."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

CHECKED = {
    "test_search": [
        "test_agrees_with_brute_force_when_paused_and_split_everywhere",
        "test_neighbourhoods_of_several_words",
        "test_tall_nodes_when_paused_everywhere",
        "test_a_tall_graph_whose_rows_repeat",
        "test_tall_counts_beyond_64_bits_equal_those_of_listed_families",
        "test_groups_in_deep_nodes_of_lists",
    ],
    "test_picks": [
        "test_cover_always_takes_the_greatest_gain",
        "test_cover_reaches_every_edge_where_both_sides_are_too_large_to_try",
        "test_containing_filters_the_full_list",
        "test_a_sample_larger_than_the_answer_is_all_of_it",
    ],
    "test_bounded_picks": [
        "test_hubs_in_a_sparse_graph_with_groups",
        "test_the_largest_agree_with_brute_force",
    ],
    "test_lookahead": [
        "test_the_best_families_of_dense_graphs_are_the_oracles",
        "test_groups_and_nodes_of_several_words",
    ],
    "test_wider_rules": ["test_agrees_with_brute_force_when_paused_and_split_everywhere"],
    "test_paper": ["test_pausing_at_every_chance_changes_nothing", "test_several_shapes_on_either_side"],
    "test_maximums": [
        "test_counts_and_lists_agree_with_brute_force",
        "test_near_bicliques_agree_with_brute_force",
    ],
    "test_colorful": [],
    "test_near": ["test_both_sides_can_be_wider_than_a_word"],
    "test_forecast": [
        "test_a_quick_count_is_simply_run",
        "test_an_endless_count_is_forecast_with_minimums_that_would_end",
    ],
}


@pytest.mark.long
@pytest.mark.timeout(900)
def test_the_kernels_stay_in_bounds_and_work_without_special_instructions():
    tests = [
        f"{next(Path(__file__).parents[1].glob(f'*/{file}.py'))}{name}"
        for file, names in CHECKED.items()
        for name in [f"::{n}" for n in names] or [""]
    ]
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CPU_NAME": "generic", "NUMBA_OPT": "1"}
    command = [sys.executable, "-m", "pytest", "-qx", *tests]
    run = subprocess.run(
        command, cwd=Path(__file__).parents[2], env=environment, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout + run.stderr
