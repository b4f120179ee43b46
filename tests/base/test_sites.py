import pytest

from edge.base.sites import choose_channels, pick
from edge.errors import EdgeError


@pytest.mark.parametrize(
    ("wanted", "label"),
    [
        ("Fp1", "FP1"),
        ("Fp1", "EEG Fp1"),
        ("AF3", "EEG.AF3"),
        ("AF3", "Af3."),
        ("O2", "EEG O2-Ref"),
        ("T7", "T3"),
        ("T6", "P8.."),
    ],
)
def test_spellings_of_a_site_match(wanted, label):
    assert pick([wanted], ["Cz", label], "It") == [1]


def test_a_missing_site_lists_what_is_there_and_the_nearest():
    with pytest.raises(EdgeError, match=r"no site AF3. It has O2, Fp1, F8. The nearest is Fp1"):
        pick(["F8", "AF3"], ["O2", "Fp1", "F8"], "It")


def test_a_site_that_is_there_twice_is_not_guessed():
    with pytest.raises(EdgeError, match="ambiguous"):
        pick(["F8"], ["F8", "EEG F8"], "It")


@pytest.mark.parametrize(
    ("montage", "channels", "message"),
    [
        (None, None, "either"),
        ("four", "F8", "either"),
        ("fuor", None, "'four'"),
        (None, "T3,t7", "twice"),
        (None, ",", "1 to 32"),
    ],
)
def test_a_bad_choice_of_channels_is_explained(montage, channels, message):
    with pytest.raises(EdgeError, match=message):
        choose_channels(montage, channels)
