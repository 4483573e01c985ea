import pytest

from coupling.ordering import running_order


@pytest.mark.parametrize(
    ("links", "expected"),
    [
        ("", ["a", "b", "c", "d"]),
        ("ca db", ["c", "a", "d", "b"]),
        ("aa da", ["b", "c", "d", "a"]),
        ("ad db ba", ["adb", "c"]),
        ("ab ba cd dc cb", ["cd", "ab"]),
        ("ad dc cd cb ba", ["acdb"]),
    ],
)
def test_senders_go_first_and_a_loop_starts_where_it_is_listed(links, expected):
    groups = running_order("abcd", [tuple(link) for link in links.split()])
    assert ["".join(group) for group in groups] == expected
