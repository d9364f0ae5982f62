"""Every public name has a docstring with an example, and the example is true."""

import doctest
import inspect
import shutil
import warnings

import pytest

from korean_datum import core
from support import SAMPLES

MEMBERS = {
    "Conversion": "forward inverse forward_with_heights inverse_with_heights describe reversed accuracy",
    "Model": "parameter verdict flagged residuals uncertainty error_bound suggest tabulated for_district",
}
NAMES = [*core.__all__, *(f"{kind}.{member}" for kind, members in MEMBERS.items() for member in members.split())]


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.frames] if name == "convert_geometries" else []) for name in NAMES]
)
@pytest.mark.slow
def test_the_example(name, tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path / "samples")
    monkeypatch.chdir(tmp_path)
    public = {each: getattr(core, each) for each in core.__all__}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(eval(name, dict(public))) or "", public, name, None, 0)
    assert example.examples
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", core.KoreanDatumWarning)
        assert doctest.DocTestRunner().run(example).failed == 0
