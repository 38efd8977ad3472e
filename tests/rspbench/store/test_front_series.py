from rspbench.store.front_series import front_series


def test_a_long_front_is_thinned_to_whole_points_with_both_ends():
    front = tuple((float(number), 1000.0 - number) for number in range(1, 1000))
    series = front_series(["a", "b/c"], front)
    across, up = series["front.a"], series["front.b_c"]
    assert across.evaluations == up.evaluations == across.costs and len(set(across.costs)) == 50
    assert (up.costs[0], up.costs[-1]) == (999, 1)
