from opac_gui.maps.layers import LAYERS
from opac_gui.model.kinds import ON_MAP


def test_every_kind_on_the_map_has_one_layer():
    assert sorted(layer.kind for layer in LAYERS if layer.kind) == sorted(k.name for k in ON_MAP)
