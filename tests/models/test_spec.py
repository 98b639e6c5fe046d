import pytest

from tests.helpers import model
from volpipe import InputError


@pytest.mark.parametrize(
    ("text", "spec", "names"),
    [
        ("ARFIMA({2},d,1)-GARCH(1,1)", "ARFIMA({2},d,1)-GARCH(1,1)", "mu d ar2 ma1 omega alpha1 beta1"),
        ("arfima( 2, 0, {1} )", "ARFIMA(2,0,1)", "mu ar1 ar2 ma1 sigma2"),
        ("GARCH(1,2)-normal", "GARCH(1,2)", "mu omega alpha1 alpha2 beta1"),
        ("HAR(1,5,22)", "HAR", "const har1 har5 har22 sigma2"),
    ],
)
def test_specs_read_as_the_papers_write_them(text, spec, names):
    assert (model(text).spec, model(text).names) == (spec, tuple(names.split()))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ARFIMAA(1,d,1)", "Did you mean 'ARFIMA'"),
        ("ARFIMA(1,1,1)", "Write it as"),
        ("ARFIMA(-1,d,1)", "Write it as"),
        ("GARCH(1,0)", "at least one lagged square"),
        ("GARCH(1,1)-HAR", "in that order"),
        ("HAR-HAR", "at most one"),
        ("", "no model part"),
    ],
)
def test_bad_specs_say_what_is_wrong(text, message):
    with pytest.raises(InputError, match=message):
        model(text)


def test_searches_have_the_papers_sizes_and_their_specs_read_back():
    assert len(model("ARFIMA(2,d,2)-TARCH(2,2)").restrictions("orders")) == 63
    subsets = model("ARFIMA(2,d,2)-GARCH(1,1)").restrictions("subsets")
    assert len(subsets) == 64 and all(model(each.spec) == each for each in subsets)
