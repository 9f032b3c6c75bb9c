from datetime import UTC, datetime

import pytest
import time_machine

from apps.core.modes import Mode
from apps.portal.views import archive
from tests.factories import make_agency, make_audience, make_bulletin, make_follow_up
from tests.portal.reading import listed, select, signed_in

pytestmark = pytest.mark.django_db
ARCHIVE = "/bulletins/archive/"


def test_the_archive_is_searched_by_words_days_level_and_mode():
    agency = make_agency()
    with time_machine.travel(datetime(2024, 3, 1, 23, 58, tzinfo=UTC)):
        samos = make_bulletin().pk
    with time_machine.travel(datetime(2024, 3, 2, 0, 10, tzinfo=UTC)):
        crete = make_bulletin(latitude=34.2, longitude=25.7, magnitude=5.7).pk
    exercise = make_bulletin(Mode.EXERCISE, make_audience(agency)).pk
    client = signed_in(agency=agency)
    for search, expected in [
        ({}, [exercise, crete, samos]),
        ({"words": "crete"}, [crete]),
        ({"words": "Kuşadası"}, [exercise, samos]),
        ({"words": "kusadasi  EXERCISE"}, [exercise]),
        ({"words": "tatbikat"}, [exercise]),
        ({"words": "100%"}, []),
        ({"last_day": "2024-03-01"}, [samos]),
        ({"first_day": "2024-03-02", "last_day": "2024-03-02"}, [crete]),
        ({"level": "information"}, [crete]),
        ({"level": "watch", "mode": "real"}, [samos]),
    ]:
        assert listed(client.get(ARCHIVE, search)) == expected, search


@pytest.mark.parametrize(
    ("search", "said"),
    [
        ({"first_day": "yesterday"}, "Enter a valid date"),
        ({"first_day": "2024-03-02", "last_day": "2024-03-01"}, "before the first"),
        ({"mode": "drill"}, "Select a valid choice"),
        ({"words": "a\0b"}, "Null characters"),
        ({"words": "<b>atlantis"}, "No bulletin matches"),
    ],
)
def test_a_search_that_finds_nothing_says_why(search, said):
    make_bulletin()
    response = signed_in(agency=make_agency()).get(ARCHIVE, search)
    assert said in response.text
    assert listed(response) == select(response, "//main//b") == []


@pytest.mark.parametrize(
    ("search", "reloads"), [({}, 1), ({"level": "watch"}, 1), ({"words": "x"}, 0)]
)
def test_a_new_bulletin_reloads_the_list_unless_it_was_searched_for_words(search, reloads):
    page = signed_in(agency=make_agency()).get(ARCHIVE, search)
    assert len(select(page, "//main//*[@hx-trigger='news from:body']")) == reloads


def test_the_next_page_keeps_the_search(monkeypatch):
    monkeypatch.setattr(archive, "BULLETINS_A_PAGE", 1)
    agency, first = make_agency(), make_bulletin()
    make_follow_up(first)
    make_bulletin(Mode.EXERCISE, make_audience(agency))
    client = signed_in(agency=agency)
    (older,) = select(client.get(ARCHIVE, {"mode": "real"}), "//a[.='Next']/@href")
    response = client.get(ARCHIVE + older)
    assert listed(response) == [first.pk]
    assert "Followed by a newer message" in response.text


def test_rows_that_readers_share_follow_each_ones_access_and_a_later_bulletin():
    player = make_agency("TR")
    with time_machine.travel(datetime(2024, 3, 1, 23, 58, tzinfo=UTC)):
        real, exercise = make_bulletin(), make_bulletin(Mode.EXERCISE, make_audience(player))
    insider, outsider = signed_in(agency=player), signed_in(agency=make_agency())
    assert listed(insider.get(ARCHIVE)) == [exercise.pk, real.pk]
    assert listed(outsider.get(ARCHIVE)) == [real.pk]

    with time_machine.travel(datetime(2024, 3, 2, 0, 10, tzinfo=UTC)):
        make_follow_up(real)
    same_rows = outsider.get(ARCHIVE, {"last_day": "2024-03-01"})
    assert listed(same_rows) == [real.pk]
    assert "Followed by a newer message" in same_rows.text
