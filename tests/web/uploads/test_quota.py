from contextlib import ExitStack

import pytest
from flask import Flask

from fractaldash.web.uploads import StoreUnavailable, visitors
from fractaldash.web.uploads.admission import Admission
from fractaldash.web.uploads.errors import UploadError
from fractaldash.web.uploads.model import Entry, new_id
from fractaldash.web.uploads.quota import make_room

CAP = 8 * 4096


def entry(visitor, size, *, address=None, time=0):
    return Entry(new_id(), visitor, address or visitor, size, time)


def test_a_full_store_refuses_a_newcomer_and_evicts_nobody():
    full = [entry(str(number), CAP // 8) for number in range(8)]
    with pytest.raises(StoreUnavailable, match="no room"):
        make_room(entry("new", 1), CAP, full)


def test_in_a_full_store_a_visitor_can_replace_their_own_upload():
    full = [entry(str(number), CAP // 8) for number in range(8)]
    assert make_room(entry("3", CAP // 8), CAP, full) == [full[3]]


def test_only_as_many_go_as_are_needed_oldest_first():
    own = [entry("me", 1000, time=time) for time in (3, 1, 4, 2)]
    assert make_room(entry("me", 2000, time=5), CAP, own) == [own[1], own[3]]


def test_a_visitor_keeps_twenty_uploads():
    own = [entry("me", 1, time=time) for time in range(20)]
    assert make_room(entry("me", 1), CAP, own[1:]) == []
    assert make_room(entry("me", 1), CAP, own) == own[:1]


def test_tiny_uploads_are_bounded_in_number():
    tiny = [entry(str(number), 1, address="school") for number in range(2048)]
    assert make_room(entry("new", 1, address="school"), CAP, tiny[1:]) == []
    with pytest.raises(StoreUnavailable):
        make_room(entry("new", 1, address="school"), CAP, tiny)


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        ("2001:db8::1", "2001:db8::ffff:2", True),
        ("2001:db8::1", "2001:db8:0:1::1", False),
        ("::ffff:10.0.0.1", "10.0.0.1", True),
        ("::ffff:10.0.0.1", "::ffff:10.0.0.2", False),
    ],
)
def test_an_ipv6_subscriber_is_one_address(first, second, same):
    def address(text):
        with Flask(__name__).test_request_context(environ_base={"REMOTE_ADDR": text}):
            return visitors.address()

    assert (address(first) == address(second)) == same


@pytest.mark.parametrize(("count", "size"), [(32, 1), (2, 1000)])
def test_one_address_cannot_take_every_place_for_uploads_under_way(count, size):
    admission = Admission(largest_body=1000)
    with ExitStack() as under_way:
        for _ in range(count):
            under_way.enter_context(admission.admit("school", size))
        with pytest.raises(UploadError, match="busy"):
            under_way.enter_context(admission.admit("school", size))
        under_way.enter_context(admission.admit("elsewhere", size))
    with admission.admit("school", size):
        pass
