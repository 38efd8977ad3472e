from rspbench.store.front_series import front_series


def test_a_long_front_is_thinned_to_whole_points_with_both_ends():
    front = tuple((float(number), 1000.0 - number) for number in range(1, 1000))
    series = front_series(["a", "b/c"], front)
    across, up = series["front.a"], series["front.b_c"]
    assert across.evaluations == up.evaluations == across.costs and len(set(across.costs)) == 50
    assert (up.costs[0], up.costs[-1]) == (999, 1)


def test_objectives_whose_names_differ_only_in_signs_keep_separate_metrics():
    series = front_series(["a+b", "a*b"], ((1.0, 2.0),))
    assert sorted(curve.costs for curve in series.values()) == [(1.0,), (2.0,)]
