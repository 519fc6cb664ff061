import re

from references import ROOT
from ruamel.yaml import YAML

from fveft.inputs.lattice_config import Columns, Cuts, LatticeConfig, SamplesConfig

PAGE = (ROOT / "docs/data.md").read_text()


def test_each_example_is_a_valid_section():
    blocks = [YAML(typ="safe").load(text) for text in re.findall(r"```yaml\n(.*?)```", PAGE, re.S)]
    base = {key: blocks[1]["lattice"][key] for key in ("levels", "units", "energy", "spacing")}
    configs = [LatticeConfig(**block.get("lattice", base | block)) for block in blocks]
    assert len(configs) == 7


def test_the_python_example_runs(capsys):
    exec(re.findall(r"```python\n(.*?)```", PAGE, re.S)[0], {})
    assert "deuteron" in capsys.readouterr().out


def test_every_key_is_described():
    models = LatticeConfig, Columns, Cuts, SamplesConfig
    assert not [key for model in models for key in model.model_fields if f"`{key}`" not in PAGE]
