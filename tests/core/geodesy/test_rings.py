import numpy as np
import pytest

from korean_datum.core.geodesy.rings import Rings

HORSESHOE = [(0, 0), (0, 10), (2, 10), (2, 2), (7, 2), (7, 10), (10, 10), (10, 0), (0, 0)]


def square(west, south, side):
    return [(west, south), (west, south + side), (west + side, south + side), (west + side, south), (west, south)]


def rings_of(features):
    paths = [path for feature in features for path in feature]
    owners = np.array([number for number, feature in enumerate(features) for _ in feature], dtype=int)
    points = np.array([point for path in paths for point in path], dtype=float).reshape(-1, 2)
    return Rings(points, np.cumsum([0, *map(len, paths)]), owners, owners < 0, len(features))


@pytest.mark.parametrize(
    ("paths", "expected"),
    [
        ([HORSESHOE], (8.5, 5)),
        ([square(0, 0, 10), square(1, 1, 7)], (9, 5)),
        ([square(0, 0, 1), square(20, 20, 4), square(40, 40, 2)], (22, 22)),
        ([[(0, 0), (3, 4), (9, 9)]], (3, 4)),
        ([[(5, 6)]], (5, 6)),
        ([], (np.nan, np.nan)),
    ],
)
def test_a_representative_point_lies_on_its_feature(paths, expected):
    points = rings_of([[square(100, 100, 2)], paths, [[(7, 7)]]]).representative_points()
    assert np.array_equal(points, [(101, 101), expected, (7, 7)], equal_nan=True)


def test_taking_parcels_numbers_them_anew():
    taken = rings_of([[square(0, 0, 1)], [], [square(0, 0, 2), square(5, 5, 1)], [HORSESHOE]]).take(np.array([1, 2]))
    assert taken.areas().tolist() == [0, 5]
