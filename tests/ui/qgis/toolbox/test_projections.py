import pytest


def test_distortion_and_zone_design(run):
    result = run("distortion", MAPPED_NAME="KATEC", EXTENT="126.5,129.5,33,39 [EPSG:4326]", OUTPUT="TEMPORARY_OUTPUT")
    assert result["OUTPUT"].minimumValue(0) == pytest.approx(-100, abs=1)
    assert (
        "+lon_0=128.0 +k_0=0.9999 "
        in run("designzone", EXTENT="126.5,129.5,33,39 [EPSG:4326]", BESSEL=True, DECIMALS=4)["SYSTEM"]
    )
