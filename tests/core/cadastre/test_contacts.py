from itertools import combinations

import numpy as np
import pytest

from korean_datum.core.cadastre import contacts
from korean_datum.core.geodesy.rings import Rings


def rings_of(parcels):
    closed = [np.vstack([ring, ring[:1]]) for parcel in parcels for ring in parcel]
    owners = np.repeat(np.arange(len(parcels)), [len(parcel) for parcel in parcels])
    bounds = np.cumsum([0, *map(len, closed)])
    return Rings(np.vstack(closed) + 200_000.0, bounds, owners, owners < 0, len(parcels))


@pytest.mark.gdal
def test_counts_agree_with_geos_on_a_lattice_full_of_touches():
    from osgeo import ogr

    def by_geos(parcel):
        sides = [
            (number, index, len(ring), ogr.CreateGeometryFromWkt("LINESTRING ({} {},{} {})".format(*start, *end)))
            for number, ring in enumerate(parcel)
            for index, (start, end) in enumerate(zip(ring, np.roll(ring, -1, axis=0)))
        ]
        return sum(
            one[3].Intersects(other[3])
            for one, other in combinations(sides, 2)
            if one[0] != other[0] or other[1] - one[1] not in (1, one[2] - 1)
        )

    random = np.random.default_rng(0)

    def ring():
        return np.column_stack(np.divmod(random.choice(36, random.integers(3, 8), replace=False), 6))

    parcels = [[ring() for _ in range(random.choice([0, 1, 1, 1, 2]))] for _ in range(300)]
    pentagram = np.array([(0, 10), (6, -8), (-10, 3), (10, 3), (-6, -8)])
    parcels.append([pentagram])
    assert contacts.count_contacts(rings_of(parcels)).tolist() == [by_geos(parcel) for parcel in parcels]


def test_one_crossing_is_found_in_a_long_ring_without_trying_all_pairs(monkeypatch):
    arc = np.exp(1j * np.linspace(0.3, 6, 20_000))
    ring = np.concatenate([9000 * arc, 5000 * arc[::-1]])
    tried, straddles = [], contacts._straddles
    monkeypatch.setattr(contacts, "_straddles", lambda *ends: tried.append(len(ends[0])) or straddles(*ends))
    assert contacts.count_contacts(rings_of([[np.column_stack([ring.real, ring.imag])]])).tolist() == [0]
    ring[7000] *= 0.5
    assert contacts.count_contacts(rings_of([[np.column_stack([ring.real, ring.imag])]])).tolist() == [2]
    assert sum(tried) < len(ring)
