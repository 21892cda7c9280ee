"""Programs decide by a warning's code and fields, so a user's own text cannot sway them."""

from tests.readers.deployments.sites import refusal, site


def test_a_warning_counts_and_names_its_items():
    (warning,) = site("source,target\n{a},{a}\n{a},b\n").warnings
    assert (warning.code, warning.fields) == ("self-loops", {"file": "file.dat", "count": 1, "names": "{a}"})


def test_a_disconnected_network_quotes_only_guesses_at_the_format():
    assert "read as an edge list" in refusal("0 1\n1 2\n3 4\n")
    assert "Not used: network.coordinates" in refusal("source,target\na,b\nc,d\n", coordinates="metres")
    assert "self-loop" not in refusal("source,target\nnetwork.format,network.format\na,b\n")
