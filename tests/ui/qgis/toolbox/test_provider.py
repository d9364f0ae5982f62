import json

from qgis.core import (
    QgsApplication,
)

from support import (
    DATA,
)


def test_released_ids_parameters_and_choices_are_kept(plugin):
    """Add to the recorded surface; never take from it."""
    released = json.loads((DATA / "released-algorithms.json").read_text(encoding="utf-8"))
    for name, parameters in released.items():
        algorithm = QgsApplication.processingRegistry().algorithmById(f"koreandatum:{name}")
        assert len(algorithm.shortHelpString()) > 80
        assert set(parameters) <= {
            each.name() for each in [*algorithm.parameterDefinitions(), *algorithm.outputDefinitions()]
        }
        for parameter, options in parameters.items():
            assert not options or algorithm.parameterDefinition(parameter).options()[: len(options)] == options
