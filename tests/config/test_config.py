import re
from datetime import timedelta

import pytest
from pydantic import BaseModel

from tests.helpers import ROOT
from volpipe import InputError
from volpipe.config import schema
from volpipe.config.load import load_config

BASE = "input: {files: a.csv}\n"


def load(project, text, *overrides):
    return load_config(project.write("study.yaml", text), overrides)


def test_scalars_keep_their_meaning(project):
    config = load(
        project,
        "input:\n  files: a.csv\n  symbols: [000001, NO, 1e3]\nmarket:\n  calendar: XTKS\n  sessions: [12:30-15:00]",
    )
    assert config.input.symbols == ("000001", "NO", "1e3")
    assert config.market.sessions == ((timedelta(hours=12.5), timedelta(hours=15)),)


def test_paths_are_relative_to_the_file_that_names_them(project):
    project.write("base/common.yaml", "input: {files: data/*.csv}\noutput: elsewhere")
    config = load(project, "extends: base/common.yaml")
    assert config.input.files == (str(project.folder / "base/data/*.csv"),) and config.output == project.out


def test_mappings_merge_and_null_removes(project):
    removed = "har: null, recommended: null, ewma: null, naive: null"
    text = BASE + "extends: default\nmarket: XNYS\nmodels: {" + removed + ", arfima: {series: sqrt(rv)}}"
    config = load(project, text, "forecast.horizons=[5, 1]", "market.half_days=keep", "models.arfima.search=null")
    assert list(config.models) == ["arfima"]
    assert config.models["arfima"] == schema.ModelConfig(series="sqrt(rv)", spec="ARFIMA(2,d,2)-GARCH(1,1)")
    assert (config.forecast.horizons, config.market.calendar, config.market.half_days) == ((1, 5), "XNYS", "keep")


def test_the_bundled_default_is_the_schemas(project):
    assert load(project, BASE + "extends: default") == load(project, BASE)


def test_a_studys_hours_are_inherited_only_on_its_own_market(project):
    study = BASE + "extends: ishida-watanabe\n"
    assert load(project, study + "market: XTKS").market.skip_open == (timedelta(minutes=5), timedelta(minutes=1))
    assert load(project, study + "market: XSHG").market == schema.MarketConfig(calendar="XSHG")
    assert load(project, study).market is None and load(project, study).input.simulate is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BASE + "forecast:\n  horizon: 1", r"line 3: unknown key 'forecast.horizon'. Did you mean 'horizons'\?"),
        (BASE + "models: {m: {spc: HAR}}", "Did you mean 'spec'"),
        (BASE + "timezone: UTC", "Did you mean 'input.timezone'"),
        ("inputs: {files: a}", "Did you mean 'input'"),
        ("market: XNYS", "'input.files' is missing"),
        (BASE + "bars: {every: 5}", "line 2: bars.every is '5': expected a duration"),
        (BASE + "bars: 5m", "expected the keys every, sampling"),
        (BASE + "forecast: {window: sliding}", "expected 'rolling', 'expanding' or 'fixed'"),
        (BASE + "forecast: {horizons: [0]}", "forecast.horizons"),
        (BASE + "sample: {start: 2019-01-01, end: 2018-01-01}", "end lies before start"),
        ("input: {files: a, timezone: Tokyo}", "Asia/Tokyo"),
        (BASE + "market: {sessions: [09:00-10:00]}", "timezone and sessions"),
        (BASE + BASE, "line 2: the key 'input' stands twice"),
        (BASE + "extends: defualt", "Did you mean 'default'"),
        (BASE + "extends: study.yaml", "extends itself"),
        ("input:\n  files: *.csv", "line 2: not valid YAML"),
        ("a: &a [*a]", "nested too deeply"),
        ("", "holds no config"),
    ],
)
def test_errors_name_the_place_and_the_remedy(project, text, message):
    with pytest.raises(InputError, match=message):
        load(project, text)


def test_an_override_is_blamed_for_its_own_error(project):
    with pytest.raises(InputError, match=r"--set forecast.sise=5: unknown key"):
        load(project, BASE, "forecast.sise=5")


def test_the_manual_lists_every_key():
    documented = set(re.findall(r"^\| `([\w.]+)` ", (ROOT / "docs/config.md").read_text(), re.MULTILINE))
    sections = [kind for kind in vars(schema).values() if isinstance(kind, type) and issubclass(kind, BaseModel)]
    keys = {
        key
        for section in sections
        if section not in (schema.Config, schema.SimulateConfig)
        for key in section.model_fields
    }
    assert documented == keys | {"extends", "output"}
